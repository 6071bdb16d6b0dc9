import { type Expr, evaluate, substitution, WaverelaxError, ZERO } from '@waverelax/model';
import { addScaled, createLinearSolver, densePattern, dot, type LinearSolver, maxNorm } from '@waverelax/numerics';
import { rounded, unsuitable } from '../../tools/refusals.ts';
import { vectors } from '../../tools/vectors.ts';
import {
  CompiledExpressions,
  type Derivative,
  derivativesOf,
  expressionsOf,
} from '../structure/compiled-expressions.ts';
import type { CondensedModel } from '../structure/condensed-model.ts';
import { jumpsWith, readsUnknowns } from '../structure/dependence.ts';
import { Carrier } from './carrier.ts';
import { EdgeFinder } from './edges.ts';

const MAX_UNKNOWNS = 200;
/** Of a row's size: what is left of it after elimination counts as nothing below this. */
const RANK_TOLERANCE = 1e-11;
const DELAY_SAMPLES = 256;

const LINEAR_HINT = 'mpde takes linear parts, sources, and switches driven by a clock. Diodes and controllers are not.';

/** y' = A y + b in one position of the switches. The arrays are valid until that segment is next evaluated. */
export interface StateSpace {
  /** A, by column. */
  readonly matrix: Float64Array;
  readonly forcing: Float64Array;
}

interface SegmentWork extends StateSpace {
  /** The entries of G for which `solver` and `matrix` hold. */
  readonly coefficients: Float64Array;
  isFactored: boolean;
  readonly solver: LinearSolver;
  /** The rows of T G. */
  readonly rows: readonly Float64Array[];
}

/**
 * A model E x' + G(t, τ) x + c(t, τ) = 0 in slow time t and phase τ, with E constant. A row transformation T makes
 * T E = [R; 0]. The charges and fluxes y = R x are continuous when switches move; the rest of x may jump.
 */
export class SwitchedPlant {
  readonly carrier: Carrier;
  readonly edges: EdgeFinder;
  /** For each entry of y, the unknown that leads it. */
  readonly leaders: readonly number[];
  private readonly stateRows: readonly Float64Array[];
  private readonly transform: readonly Float64Array[];
  private readonly entries: readonly Derivative[];
  private readonly coefficients: CompiledExpressions;
  private readonly segments: readonly SegmentWork[];
  private readonly phase = new Float64Array(1);
  private readonly sources: Float64Array;
  private readonly work: Float64Array;

  constructor(readonly condensed: CondensedModel) {
    const { residuals, size, model } = condensed;
    if (size > MAX_UNKNOWNS) throw unsuitable(`The model has ${size} unknowns; mpde takes up to ${MAX_UNKNOWNS}`);
    this.entries = derivativesOf(residuals);
    const masses = derivativesOf(residuals, 'rate');
    refuseNonlinear(condensed, this.entries, masses);
    const { leaders, rows, transform } = eliminate(masses, size);
    if (leaders.length === 0) throw unsuitable('The model has no differential equation', 'Use --method auto.');
    this.leaders = leaders;
    this.stateRows = rows;
    this.transform = transform;

    const atRest = substitution((leaf) => (readsUnknowns(leaf) ? ZERO : leaf));
    const inTime = [...expressionsOf(this.entries), ...residuals.map(atRest)];
    this.carrier = new Carrier(inTime);
    const inTwoTimes = inTime.map((expr) => this.carrier.inTwoTimes(expr));
    this.edges = new EdgeFinder(model, inTwoTimes, this.carrier.period);
    this.coefficients = new CompiledExpressions(model, inTwoTimes, 1);
    this.refuseLateStart(inTime);

    [this.sources, this.work] = vectors(2, size);
    this.segments = Array.from({ length: this.edges.segmentCount }, () => ({
      matrix: new Float64Array(leaders.length ** 2),
      forcing: new Float64Array(leaders.length),
      coefficients: new Float64Array(this.entries.length),
      isFactored: false,
      solver: createLinearSolver(densePattern(size)),
      rows: vectors(size, size),
    }));
  }

  statesOf(unknowns: Float64Array): Float64Array {
    return Float64Array.from(this.stateRows, (row) => dot(row, unknowns));
  }

  at(segment: number, time: number, phase: number): StateSpace {
    const { sources, work, entries } = this;
    const space = this.segments[segment];
    this.phase[0] = phase;
    const results = this.coefficients.evaluate(time, this.phase);
    for (let i = 0; i < work.length; i++) work[i] = results[entries.length + i];
    for (let i = 0; i < sources.length; i++) sources[i] = -dot(this.transform[i], work);
    let known = 0;
    while (known < entries.length && space.coefficients[known] === results[known]) known++;
    if (known < entries.length || !space.isFactored) this.factor(space, results, time);
    work.set(sources);
    space.solver.solve(work.fill(0, 0, this.leaders.length));
    for (let i = 0; i < space.forcing.length; i++) space.forcing[i] = sources[i] - dot(space.rows[i], work);
    return space;
  }

  /** All of x at a point, and rates whose product with E is right. */
  complete(segment: number, time: number, phase: number, y: Float64Array, x: Float64Array, rates: Float64Array): void {
    const { rows, solver } = this.at(segment, time, phase) as SegmentWork;
    x.set(this.sources);
    x.set(y);
    solver.solve(x);
    for (let i = 0; i < x.length; i++) rates[i] = i < y.length ? this.sources[i] - dot(rows[i], x) : 0;
    solver.solve(rates);
  }

  /** Factors the equations that give x from y: y = R x, and the rows of T G that have no rates. */
  private factor(space: SegmentWork, results: Float64Array, time: number): void {
    const { coefficients, rows, solver, matrix } = space;
    const { size } = this.condensed;
    const states = this.leaders.length;
    coefficients.set(results.subarray(0, coefficients.length));
    const closure = new Float64Array(size * size);
    for (const [i, target] of rows.entries()) {
      target.fill(0);
      for (const [k, { row, column }] of this.entries.entries()) target[column] += this.transform[i][row] * results[k];
      for (const [column, value] of (this.stateRows[i] ?? target).entries()) closure[column * size + i] = value;
    }
    solver.reset();
    space.isFactored = solver.factor(closure);
    if (!space.isFactored) {
      const hint = 'Put a resistance in each loop of capacitors and sources, and across each cut of inductors.';
      throw new WaverelaxError('high-index', `The states do not determine the rest near time ${time}`, { hint });
    }
    for (let column = 0; column < states; column++) {
      this.work.fill(0)[column] = 1;
      solver.solve(this.work);
      for (let i = 0; i < states; i++) matrix[column * states + i] = -dot(rows[i], this.work);
    }
  }

  /** Two times make a source periodic from the start, which is wrong if it has a delay that matters. */
  private refuseLateStart(inTime: readonly Expr[]): void {
    const { carrier } = this;
    const { context, system } = this.condensed.model;
    const length = Math.min(carrier.startsAt - context.start, carrier.period);
    for (let k = 0; k < DELAY_SAMPLES && length > 0; k++) {
      const time = context.start + (length * (k + 0.5)) / DELAY_SAMPLES;
      this.phase[0] = carrier.phaseAt(time);
      const periodic = this.coefficients.observe(time, this.phase);
      const actual = inTime.map((expr) => evaluate(expr, { time, tables: system.equations.tables }));
      if (actual.every((value, i) => Math.abs(value - periodic[i]) <= 1e-6 * Math.abs(value) + 1e-300)) continue;
      const message = `A source starts its pattern only at time ${rounded(carrier.startsAt)}`;
      throw unsuitable(message, 'mpde needs sources that are periodic from the start: shorten the delay.');
    }
  }
}

function refuseNonlinear(
  { residuals, names }: CondensedModel,
  entries: readonly Derivative[],
  masses: readonly Derivative[],
): void {
  const switching = residuals.findIndex(jumpsWith((leaf) => leaf.op === 'variable' || leaf.op === 'rate'));
  const row = switching >= 0 ? switching : entries.find(({ expr }) => readsUnknowns(expr))?.row;
  if (row !== undefined) throw unsuitable(`The equation for ${names[row]} is not linear`, LINEAR_HINT);
  const varying = masses.find(({ expr }) => expr.op !== 'constant');
  if (varying) throw unsuitable(`The factor of der(${names[varying.column]}) is not constant`, LINEAR_HINT);
}

/** Gauss-Jordan elimination of E, with each row scaled to its own size. The rows of R come first in `transform`. */
function eliminate(
  masses: readonly Derivative[],
  size: number,
): { leaders: number[]; rows: Float64Array[]; transform: Float64Array[] } {
  // Each row of E carries the matching row of T behind it.
  const rows = vectors(size, 2 * size);
  for (const { row, column, expr } of masses) rows[row][column] = expr.value;
  const massOf = (row: Float64Array): Float64Array => row.subarray(0, size);
  const scales = rows.map((row) => maxNorm(massOf(row)));
  for (const [i, row] of rows.entries()) row[size + i] = 1;

  const leaders: number[] = [];
  const kept: Float64Array[] = [];
  const vanished: Float64Array[] = [];
  for (const [i, row] of rows.entries()) {
    const largest = maxNorm(massOf(row));
    if (largest <= RANK_TOLERANCE * scales[i]) {
      vanished.push(row);
      continue;
    }
    const leader = row.findIndex((entry) => Math.abs(entry) === largest);
    const pivot = row[leader];
    for (let k = 0; k < row.length; k++) row[k] /= pivot;
    for (const other of [...kept, ...rows.slice(i + 1)]) addScaled(other, -other[leader], row);
    leaders.push(leader);
    kept.push(row);
  }
  return { leaders, rows: kept.map(massOf), transform: [...kept, ...vanished].map((row) => row.subarray(size)) };
}
