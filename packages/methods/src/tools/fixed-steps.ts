import { WaverelaxError } from '@waverelax/model';
import type {
  Advance,
  BoundedRound,
  Division,
  MethodContext,
  Piece,
  Propagator,
  Round,
  RowSink,
} from '../contracts/method.ts';
import { BreakpointSchedule } from './breakpoints.ts';
import type { CompiledModel } from './compiled-model.ts';
import { invalidOption, rounded } from './refusals.ts';

/** A method that takes steps of a given length. All it remembers is in the state. */
export interface FixedStepper {
  readonly initialState: Float64Array;
  /** Advances in place. The length is the macro step, except before a breakpoint, the end or a result row. */
  step(state: Float64Array, time: number, length: number): void;
  /** Writes all unknowns of the model, and their rates. */
  read(state: Float64Array, time: number, values: Float64Array, rates: Float64Array): void;
  /** The same at a time within the last step. Without it, such a row is reached by a shorter step. */
  interpolate?(time: number, values: Float64Array, rates: Float64Array): void;
  /** Drops the history of a multistep method, at a breakpoint. */
  forget?(state: Float64Array): void;
  findings?(state: Float64Array): Record<string, number>;
}

/** A stepper that leaves part of each step to pieces, which may run anywhere. */
export interface DividedStepper extends Omit<FixedStepper, 'step'> {
  readonly pieces: readonly Piece[];
  /** Takes a step, stopping at each round until its output is filled. */
  rounds(state: Float64Array, time: number, length: number): Iterable<Round>;
}

/** A step end this close to a row, a breakpoint or the window's end, as a share of the step, is taken to be on it. */
const SNAP = 1e-9;
const MOST_STEPS = 1e12;

/**
 * The user's step, or else the longest that divides the result interval and keeps step × `rate` at most 1.
 * @param rate Of the fastest process that the macro step treats explicitly; asked for only if there is no `--step`.
 */
export function chooseStep(context: MethodContext, rate: () => number = () => 0): number {
  const { step, interval, start, stop } = context;
  const length = step ?? interval / Math.max(1, Math.ceil(interval * rate()));
  if (!(length > 0) || (stop - start) / length > MOST_STEPS) {
    throw invalidOption(`A step of ${length} is too short for a run from ${start} to ${stop}`);
  }
  if (step === undefined) {
    context.warn(
      `No --step was given, so it is ${rounded(length)}, from the result interval and the Jacobian at the start. ` +
        'Fixed steps have no error control: check with --verify.',
    );
  }
  return length;
}

/**
 * Steps on the grid start + n `length`, cut at breakpoints. A row between two step ends is reached by a shorter step
 * from a copy of the state, since no polynomial over a macro step could follow the fast components.
 */
export class FixedSteps implements Propagator {
  readonly initialState: Float64Array;
  readonly division?: Division;
  private readonly breakpoints: BreakpointSchedule;
  private readonly snap: number;
  private readonly side: Float64Array;
  private readonly values: Float64Array;
  private readonly rates: Float64Array;

  constructor(
    private readonly model: CompiledModel,
    readonly grain: number,
    private readonly stepper: FixedStepper | DividedStepper,
  ) {
    this.initialState = stepper.initialState;
    this.breakpoints = new BreakpointSchedule(model.context);
    const { start, stop } = model.context;
    this.snap = Math.max(SNAP * Math.min(grain, stop - start), this.breakpoints.resolution);
    this.side = new Float64Array(this.initialState.length);
    this.values = new Float64Array(model.size);
    this.rates = new Float64Array(model.size);
    if ('pieces' in stepper && stepper.pieces.length > 0) {
      this.division = { pieces: stepper.pieces, march: this.march.bind(this), solve: this.solve.bind(this) };
    }
  }

  advance(initial: Float64Array, from: number, to: number, rows: RowSink): Advance {
    const pieces = this.division?.pieces ?? [];
    const marching = this.march(initial, from, to, rows);
    let next = marching.next();
    for (; !next.done; next = marching.next()) {
      for (const piece of pieces) if (piece.phase === next.value.phase) piece.run(next.value);
    }
    return next.value;
  }

  private solve(round: BoundedRound, pieces: readonly Piece[]): number {
    const { model } = this;
    // The round may belong to a march on this same thread, whose count must go on afterwards.
    const counted = model.evaluations;
    model.beginWindow();
    model.earliest = round.earliest;
    model.latest = round.latest;
    for (const piece of pieces) piece.run(round);
    const { evaluations } = model;
    model.evaluations = counted;
    return evaluations;
  }

  private *march(
    initial: Float64Array,
    from: number,
    to: number,
    rows: RowSink,
  ): Generator<BoundedRound, Advance, void> {
    const { model, stepper, breakpoints, grain, snap } = this;
    const { start } = model.context;
    model.beginWindow();
    const state = initial.slice();
    // The same instant must have the same bits, whether it ends a step or begins a window.
    const nearest = start + grain * Math.round((from - start) / grain);
    let time = Math.abs(from - nearest) <= snap ? nearest : from;
    let row = 0;
    let steps = 0;
    let breakpoint = -Infinity;
    const isDue = (before: number): boolean => row < rows.times.length && rows.times[row] < before;
    while (time < to - snap) {
      if (time >= breakpoint - snap) {
        const instant = Math.max(time, breakpoint);
        breakpoint = breakpoints.enter(model, instant);
        // A row on the breakpoint may still need the history.
        for (; row < rows.times.length && rows.times[row] <= time + snap; row++)
          yield* this.record(state, time, rows, row);
        if (breakpoints.isAt(instant)) stepper.forget?.(state);
      }
      const onGrid = start + grain * (Math.floor((time + snap - start) / grain) + 1);
      const limit = Math.min(breakpoint, to);
      const end = limit < onGrid - snap ? limit : onGrid;
      for (; isDue(stepper.interpolate ? time + snap : end - snap); row++) yield* this.record(state, time, rows, row);
      // A full step has exactly the same length every time, which multistep methods and factorisations rely on.
      const length = Math.abs(end - time - grain) <= snap ? grain : end - time;
      if ('step' in stepper) stepper.step(state, time, length);
      else yield* this.bounded(stepper.rounds(state, time, length));
      for (; isDue(end - snap); row++) {
        stepper.interpolate?.(rows.times[row], this.values, this.rates);
        rows.record(row, this.values, this.rates);
      }
      time = end;
      steps++;
      this.check(state, time);
    }
    for (; row < rows.times.length; row++) yield* this.record(state, time, rows, row);
    return { state, steps, evaluations: model.evaluations, findings: stepper.findings?.(state) };
  }

  private *bounded(rounds: Iterable<Round>): Generator<BoundedRound, void, void> {
    const { earliest, latest } = this.model;
    for (const { phase, pass, time, length, input, output } of rounds) {
      yield { phase, pass, time, length, input, output, earliest, latest };
    }
  }

  private *record(state: Float64Array, time: number, rows: RowSink, row: number): Generator<BoundedRound, void, void> {
    const { stepper, side, values, rates } = this;
    const length = rows.times[row] - time;
    const isBetween = length > this.snap;
    if (isBetween) {
      side.set(state);
      if ('step' in stepper) stepper.step(side, time, length);
      else yield* this.bounded(stepper.rounds(side, time, length));
    }
    stepper.read(isBetween ? side : state, rows.times[row], values, rates);
    rows.record(row, values, rates);
  }

  private check(state: Float64Array, time: number): void {
    let probe = 0;
    for (let i = 0; i < state.length; i++) probe += 0 * state[i];
    if (Number.isNaN(probe)) {
      throw new WaverelaxError('not-converged', `The solution is no longer finite at time ${time}`, {
        hint: `A step of ${rounded(this.grain)} may be unstable: shorten --step, raise --ratio, or use --method auto.`,
      });
    }
    if (!this.model.hasAssertions) return;
    this.stepper.read(state, time, this.values, this.rates);
    this.model.checkAssertions(time, this.values, this.rates);
  }
}
