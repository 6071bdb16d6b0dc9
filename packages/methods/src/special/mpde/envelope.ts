import { entryIndex } from '@waverelax/kernel';
import { WaverelaxError } from '@waverelax/model';
import {
  createLinearSolver,
  SparseMatrix,
  SparseMatrixBuilder,
  type SparsePattern,
  SparseProblem,
} from '@waverelax/numerics';
import { vectors } from '../../tools/vectors.ts';
import type { Edge } from './edges.ts';
import type { RippleBasis } from './ripple-basis.ts';
import type { SwitchedPlant } from './switched-plant.ts';

/** `mass` w' + `stiffness` w = `load` at one slow time. Both matrices have the envelope's pattern. */
interface Assembled {
  time: number;
  readonly mass: SparseMatrix;
  readonly stiffness: SparseMatrix;
  readonly load: Float64Array;
}

/** A step returns to each of its stages' times, so that many are remembered. */
const REMEMBERED_TIMES = 6;

/** Where a phase lies among the edges. */
export function locate(edges: readonly Edge[], phase: number): { segment: number; at: number } {
  let segment = 0;
  while (segment < edges.length - 2 && edges[segment + 1].phase <= phase) segment++;
  return { segment, at: (phase - edges[segment].phase) / (edges[segment + 1].phase - edges[segment].phase) };
}

/**
 * The multirate partial differential equation ∂Y/∂t + ∂Y/∂τ / period = A Y + b, with Y(t, τ) = Σ w(t) P(τ), projected
 * onto the splines P (Pels, Sabariego and Schöps). Its unknowns w are slow: that of spline k and state i is at
 * k × states + i. The solution itself is Y at the phase of each time.
 */
export class Envelope extends SparseProblem {
  private readonly states: number;
  private readonly remembered: Assembled[];
  private current: Assembled;
  private oldest = 0;

  constructor(
    private readonly plant: SwitchedPlant,
    readonly basis: RippleBasis,
  ) {
    const pattern = patternOf(basis, plant.edges.segmentCount, plant.leaders.length);
    const { size, columnStarts, rows } = pattern;
    const [values, rates, residuals] = vectors(3, size);
    super(values, rates, residuals, new Float64Array(rows.length), createLinearSolver(pattern));
    const { model, unknowns } = plant.condensed;
    const { rtol, atol, step, system } = model.context;
    this.states = plant.leaders.length;
    this.size = size;
    this.pattern = pattern;
    this.differential = new Uint8Array(size).fill(1);
    this.operations = 4 * rows.length;
    this.fixedStep = step;
    this.rtol = rtol;
    this.atol = values.map((_, k) => atol * system.unknowns.nominal[unknowns[plant.leaders[k % this.states]]]);
    const blank = (): SparseMatrix => new SparseMatrix(this.size, columnStarts, rows, new Float64Array(rows.length));
    this.remembered = Array.from({ length: REMEMBERED_TIMES }, () => ({
      time: Number.NaN,
      mass: blank(),
      stiffness: blank(),
      load: new Float64Array(this.size),
    }));
    this.current = this.remembered[0];
  }

  forget(): void {
    for (const assembled of this.remembered) assembled.time = Number.NaN;
  }

  setTime(time: number): void {
    const confined = this.plant.condensed.model.confined(time);
    const known = this.remembered.find((assembled) => assembled.time === confined);
    this.current = known ?? this.remembered[this.oldest];
    if (known) return;
    this.oldest = (this.oldest + 1) % REMEMBERED_TIMES;
    this.assemble(confined);
  }

  evaluate(): void {
    const { residuals } = this;
    const { mass, stiffness, load } = this.current;
    for (let k = 0; k < this.size; k++) residuals[k] = -load[k];
    mass.addProduct(residuals, 1, this.rates);
    stiffness.addProduct(residuals, 1, this.values);
    this.plant.condensed.model.evaluations += this.size;
  }

  linearize(valueWeight: number, rateWeight: number): void {
    const { mass, stiffness } = this.current;
    for (let k = 0; k < this.matrix.length; k++) {
      this.matrix[k] = valueWeight * stiffness.values[k] + rateWeight * mass.values[k];
    }
    this.evaluate();
  }

  diagonal(i: number): number {
    return this.matrix[entryIndex(this.pattern, i, i)];
  }

  /** Writes Y at one point of a segment. */
  statesAt(w: Float64Array, segment: number, at: number, y: Float64Array): void {
    const { first, values } = this.basis.pointAt(at);
    y.fill(0);
    for (let k = 0; k < values.length; k++) {
      const offset = this.basis.indexOf(segment, first + k) * this.states;
      for (let i = 0; i < this.states; i++) y[i] += values[k] * w[offset + i];
    }
  }

  /**
   * The coefficients that pass through `y` at that time with their ripple settled: all of one state move at one rate.
   * Any others through `y` give the same solution, but ring at the switching frequency and so force short steps.
   */
  settledThrough(time: number, y: Float64Array): Float64Array {
    const { size, states, basis, plant } = this;
    this.setTime(time);
    const { mass, stiffness, load } = this.current;
    const bordered = new SparseMatrixBuilder(size + states, size + states);
    bordered.addBlock(0, 0, 1, stiffness);
    mass.forEach((row, column, value) => {
      bordered.add(row, size + (column % states), value);
    });
    const { segment, at } = locate(plant.edges.at(time), plant.carrier.phaseAt(time));
    const { first, values } = basis.pointAt(at);
    for (const [k, value] of values.entries()) {
      for (let i = 0; i < states; i++) bordered.add(size + i, basis.indexOf(segment, first + k) * states + i, value);
    }
    const solution = Float64Array.from([...load, ...y]);
    solveRipple(bordered.build(), solution, time);
    return solution.slice(0, size);
  }

  /** Where an envelope that is level at `y` would come to rest if slow time stood still: one long implicit Euler step. */
  steadyAt(time: number, y: Float64Array, length: number): Float64Array {
    this.setTime(time);
    const { mass, stiffness, load } = this.current;
    const w = load.slice();
    mass.addProduct(
      w,
      1 / length,
      w.map((_, k) => y[k % this.states]),
    );
    solveRipple(stiffness.plus(1 / length, mass), w, time);
    return w;
  }

  private assemble(time: number): void {
    const { plant, basis, states, pattern, current } = this;
    const mass = current.mass.values.fill(0);
    const stiffness = current.stiffness.values.fill(0);
    const load = current.load.fill(0);
    current.time = Number.NaN;
    const edges = plant.edges.at(time);
    for (let segment = 0; segment < edges.length - 1; segment++) {
      const [left, right] = [edges[segment], edges[segment + 1]];
      const length = right.phase - left.phase;
      for (const { at, weight, first, values, slopes } of basis.points) {
        const { matrix, forcing } = plant.at(segment, time, left.phase + at * length);
        // How fast the solution passes through the splines, which move with the edges.
        const speed = 1 / plant.carrier.period - (left.drift + at * (right.drift - left.drift));
        for (let a = 0; a < values.length; a++) {
          const row = basis.indexOf(segment, first + a) * states;
          const test = weight * values[a];
          for (let i = 0; i < states; i++) load[row + i] += test * length * forcing[i];
          for (let b = 0; b < values.length; b++) {
            const column = basis.indexOf(segment, first + b) * states;
            const overlap = test * length * values[b];
            for (let j = 0; j < states; j++) {
              const entry = entryIndex(pattern, row, column + j);
              mass[entry + j] += overlap;
              stiffness[entry + j] += test * speed * slopes[b];
              for (let i = 0; i < states; i++) stiffness[entry + i] -= overlap * matrix[j * states + i];
            }
          }
        }
      }
    }
    current.time = time;
  }
}

/** A full block of states for each two splines that overlap. */
function patternOf(basis: RippleBasis, segments: number, states: number): SparsePattern {
  const size = states * basis.size;
  const builder = new SparseMatrixBuilder(size, size);
  for (let segment = 0; segment < segments; segment++) {
    for (let span = 0; span <= basis.knots; span++) {
      const members = Array.from(
        { length: (basis.degree + 1) * states },
        (_, k) => basis.indexOf(segment, span + Math.floor(k / states)) * states + (k % states),
      );
      for (const row of members) for (const column of members) builder.add(row, column, 0);
    }
  }
  const { columnStarts, rows } = builder.build();
  return { size, columnStarts, rows };
}

function solveRipple(matrix: SparseMatrix, vector: Float64Array, time: number): void {
  const solver = matrix.factored();
  if (!solver) throw new WaverelaxError('singular-system', `The ripple is not determined at time ${time}`);
  solver.solve(vector);
}
