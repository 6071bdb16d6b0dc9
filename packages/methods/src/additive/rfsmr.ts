import type { Method, MethodContext, Piece, Propagator, Round } from '../contracts/method.ts';
import { slopesOf } from '../splits/terms.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { type DividedStepper, FixedSteps } from '../tools/fixed-steps.ts';
import { type Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { numberOption } from '../tools/options.ts';
import { HEUN, MIDPOINT, nodesOf, type Tableau } from '../tools/runge-kutta.ts';
import { addScaledAt, ceiling, copyAt, fillAt, indicesWhere, total, vectors } from '../tools/vectors.ts';
import { type FluxLevels, splitFluxes } from './flux-levels.ts';
import { stiffPieces } from './stiff-cells.ts';

/** Schlegel, Knoth, Arnold and Wolke 2009. Unlike the classical method, it meets the multirate condition of order 3. */
export const RK43: Tableau = { a: [[], [1 / 2], [-1 / 6, 2 / 3], [1 / 3, -1 / 3, 1]], b: [1 / 6, 1 / 3, 1 / 3, 1 / 6] };

/** From one stage of the base method to the next. */
interface Leg {
  readonly start: number;
  readonly width: number;
  readonly weights: readonly number[];
}

function legsOf(base: Tableau): Leg[] {
  const rows = [...base.a, base.b];
  const nodes = [...nodesOf(base), 1];
  return base.a.map((row, i) => {
    const width = nodes[i + 1] - nodes[i];
    const weights = rows[i + 1].map((weight, j) => weight - (row[j] ?? 0));
    return { start: nodes[i], width: Math.abs(width) < 1e-12 ? 0 : width, weights };
  });
}

interface Level {
  readonly field: Field;
  /** The states that this level or a finer one advances. */
  readonly reach: Int32Array;
  /** Those that no finer one does, without and with an implicit term. */
  readonly plain: Int32Array;
  readonly stiff: Int32Array;
  readonly slopes: readonly Float64Array[];
  readonly forcing: Float64Array;
  readonly fluxes: number;
}

/** Recursive flux splitting (Schlegel, Knoth, Arnold and Wolke 2012), in which each cell solves F on its own level. */
class FluxSplitting extends OdeStepper implements DividedStepper {
  readonly pieces: readonly Piece[];
  private readonly legs: readonly Leg[];
  private readonly levels: readonly Level[];
  private readonly exchange: Float64Array;
  private readonly packedForcing: Float64Array;
  private readonly solved: Float64Array;

  constructor(ode: Ode, base: Tableau, split: FluxLevels, implicitSteps: number) {
    super(ode);
    const { size } = ode;
    const { depth } = split;
    this.legs = legsOf(base);
    this.pieces = stiffPieces(ode, split, implicitSteps);
    const isStiff = new Set(this.pieces.flatMap((piece) => [...piece.writes]));
    this.levels = split.levels.map((summands, level) => ({
      field: ode.fieldsOf(slopesOf(ode, summands))[0],
      reach: indicesWhere(size, (state) => depth[state] >= level),
      plain: indicesWhere(size, (state) => depth[state] === level && !isStiff.has(state)),
      stiff: indicesWhere(size, (state) => depth[state] === level && isStiff.has(state)),
      slopes: vectors(this.legs.length, size),
      forcing: new Float64Array(size),
      fluxes: new Set(summands.flatMap(({ term }) => term ?? [])).size,
    }));
    this.exchange = new Float64Array(2 * size);
    this.packedForcing = this.exchange.subarray(size);
    this.solved = new Float64Array(size);
  }

  rounds(state: Float64Array, time: number, length: number): Iterable<Round> {
    return this.advance(0, state, time, length);
  }

  findings(): Record<string, number> {
    const descents = total(this.legs.map((leg) => ceiling(2 * leg.width)));
    const perLevel = this.levels.map(({ fluxes }, level) => fluxes * this.legs.length * descents ** level);
    return { levels: this.levels.length, fluxEvaluationsPerStep: total(perLevel) };
  }

  private *advance(depth: number, state: Float64Array, time: number, length: number): Generator<Round> {
    const { legs, levels } = this;
    const { field, reach, plain, stiff, slopes, forcing } = levels[depth];
    for (let i = 0; i < legs.length; i++) {
      const { start, width, weights } = legs[i];
      const from = time + start * length;
      field.evaluate(from, state, slopes[i]);
      if (depth > 0 && width > 0) copyAt(reach, forcing, levels[depth - 1].forcing);
      else fillAt(reach, forcing, 0);
      for (let j = 0; j <= i; j++) addScaledAt(field.rows, forcing, weights[j] / (width || 1), slopes[j]);
      if (width === 0) {
        addScaledAt(field.rows, state, length, forcing);
        continue;
      }

      const span = width * length;
      const count = depth + 1 < levels.length ? ceiling(2 * width) : 0;
      for (let k = 0; k < count; k++) yield* this.advance(depth + 1, state, from + (k * span) / count, span / count);
      addScaledAt(plain, state, span, forcing);
      if (stiff.length === 0) continue;
      copyAt(stiff, this.exchange, state);
      copyAt(stiff, this.packedForcing, forcing);
      yield { phase: depth, pass: 0, time: from, length: span, input: this.exchange, output: this.solved };
      copyAt(stiff, state, this.solved);
    }
  }
}

export function rfsmrMethod(name: string, order: string, base: Tableau): Method {
  return {
    name,
    order,
    needs: 'an ODE in flux form, perhaps with a stiff term local to each cell',
    source: 'Schlegel, Knoth, Arnold and Wolke 2012',
    takes: ['step', 'ratio', 'fast', 'partition', 'fastTerms', 'implicitTerms'],
    options: { implicitSteps: 'steps of the implicit term in each stage (default 1)' },
    create(context: MethodContext): Propagator {
      const implicitSteps = numberOption(context, 'implicitSteps', { least: 1, whole: true }) ?? 1;
      const ode = new Ode(new CompiledModel(context));
      const split = splitFluxes(ode);
      return new FixedSteps(ode.model, split.step, new FluxSplitting(ode, base, split, implicitSteps));
    },
  };
}

export const RFSMR_METHODS: readonly Method[] = [
  rfsmrMethod('rfsmr-rk2a', '2', HEUN),
  rfsmrMethod('rfsmr-rk2b', '2', MIDPOINT),
  rfsmrMethod('rfsmr-rk43', '3; 2 with an implicit term', RK43),
];
