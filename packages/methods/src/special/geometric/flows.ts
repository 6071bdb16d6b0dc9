import type { Expr } from '@waverelax/model';
import type { Field } from '../../tools/ode.ts';
import { addScaledAt, copyAt, indicesWhere, vectors } from '../../tools/vectors.ts';
import type { SeparableSystem } from './separable.ts';
import type { Splitting } from './splittings.ts';

/** Moves a state along part of a system's equations. The length may be negative. */
export interface Flow {
  advance(state: Float64Array, time: number, length: number): void;
  /** Drops remembered forces. */
  forget(): void;
}

/** The exact motion without forces. */
export class Drift implements Flow {
  private readonly velocity: Field;
  private readonly slopes: Float64Array;

  constructor({ ode, velocities }: SeparableSystem) {
    [this.velocity] = ode.fieldsOf(velocities);
    this.slopes = new Float64Array(ode.size);
  }

  advance(state: Float64Array, time: number, length: number): void {
    this.velocity.evaluate(time, state, this.slopes);
    addScaledAt(this.velocity.rows, state, length, this.slopes);
  }

  forget(): void {}
}

/** Kicks by some of the forces, between stretches of an inner flow (Shcherbakov, Ehrhardt, Günther, Peardon 2014). */
export class KickedFlow implements Flow {
  private readonly force: Field;
  private readonly gradient?: Field;
  private readonly positions: Int32Array;
  /** The positions at which the force was last evaluated, with that force in the momenta's places. */
  private readonly known: Float64Array;
  private readonly gradients: Float64Array;
  private knownTime = Number.NaN;
  private generation = -1;

  constructor(
    private readonly system: SeparableSystem,
    forces: readonly Expr[],
    private readonly splitting: Splitting,
    private readonly inner: Flow,
    private readonly repeats = 1,
  ) {
    const { ode, isPosition } = system;
    [this.force] = ode.fieldsOf(forces);
    if (splitting.kicks.some((kick) => kick.gradient !== 0)) [this.gradient] = ode.fieldsOf(system.gradientOf(forces));
    this.positions = indicesWhere(ode.size, (state) => isPosition[state]);
    [this.known, this.gradients] = vectors(2, ode.size);
  }

  advance(state: Float64Array, time: number, length: number): void {
    const { kicks, flows } = this.splitting;
    const h = length / this.repeats;
    let now = time;
    for (let repeat = 0; repeat < this.repeats; repeat++) {
      for (let k = 0; k < kicks.length; k++) {
        this.kick(state, now, kicks[k].force * h, kicks[k].gradient * h * h * h);
        if (k === flows.length) break;
        this.inner.advance(state, now, flows[k] * h);
        now += flows[k] * h;
      }
    }
  }

  forget(): void {
    this.generation = -1;
    this.inner.forget();
  }

  private kick(state: Float64Array, time: number, forceWeight: number, gradientWeight: number): void {
    const { force, gradient, known } = this;
    if (!this.isKnown(state, time)) {
      copyAt(this.positions, known, state);
      force.evaluate(time, state, known);
      this.knownTime = time;
      this.generation = this.system.ode.model.generation;
    }
    addScaledAt(force.rows, state, forceWeight, known);
    if (!gradient || gradientWeight === 0) return;
    gradient.evaluate(time, known, this.gradients);
    addScaledAt(gradient.rows, state, gradientWeight, this.gradients);
  }

  /** One step's last force is the next step's first. */
  private isKnown(state: Float64Array, time: number): boolean {
    const { positions, known } = this;
    if (this.generation !== this.system.ode.model.generation) return false;
    if (this.force.compiled.part.readsTime && time !== this.knownTime) return false;
    for (let k = 0; k < positions.length; k++) if (known[positions[k]] !== state[positions[k]]) return false;
    return true;
  }
}
