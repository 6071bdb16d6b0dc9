import { POLYNOMIAL_TERMS } from '@waverelax/numerics';
import {
  ACTIVITY,
  AFTER_BREAKPOINT,
  COEFFICIENTS,
  END,
  polynomialSwing,
  polynomialValue,
  SEGMENT,
  shiftPolynomial,
  shortestStep,
  Waveform,
} from '@waverelax/waveform';

/** Chebyshev points, as shares of a cell back from its end. The last is the cell's start. */
const NODES = Array.from({ length: POLYNOMIAL_TERMS }, (_, k) => (1 - Math.cos((k * Math.PI) / 5)) / 2);
/**
 * After a jump, and at the start of a window, the first steps lead over from the past to what the new inputs call for.
 * This share of such a cell has no node, and is judged leniently.
 */
const LEAD_IN = 0.02;
const OPEN_NODES = NODES.map((node) => (1 - LEAD_IN) * node);
/** A cell is fully active if the signal moves by this many tolerances in it. */
const ACTIVE_SWING = 20;
/** In units of the shortest step. */
const SHORTEST_CELL = 1e3;

interface Cell {
  readonly from: number;
  readonly to: number;
  readonly powers: Float64Array;
}

/** The polynomial through the waveform at the nodes, in powers of (t - `to`), by divided differences. */
function interpolate(waveform: Waveform, from: number, to: number, nodes: readonly number[]): Float64Array {
  const offsets = nodes.map((node) => -node * (to - from));
  const differences = offsets.map((offset) => waveform.valueAt(to + offset));
  for (let order = 1; order < nodes.length; order++) {
    for (let k = nodes.length - 1; k >= order; k--) {
      differences[k] = (differences[k] - differences[k - 1]) / (offsets[k] - offsets[k - order]);
    }
  }
  const powers = new Float64Array(POLYNOMIAL_TERMS);
  for (let k = nodes.length - 1; k >= 0; k--) {
    for (let power = POLYNOMIAL_TERMS - 1; power >= 0; power--) {
      powers[power] = (power > 0 ? powers[power - 1] : differences[k]) - offsets[k] * powers[power];
    }
  }
  return powers;
}

const isNear = (a: number, b: number): boolean => Math.abs(a - b) < SHORTEST_CELL * shortestStep(Math.max(a, b));

/**
 * Each sweep finds an event at a slightly different time, and the earlier ones echo round the loop. So breakpoints that
 * nearly coincide count as one jump. Returns where each jump begins, by where it ends.
 */
function jumpsOf({ start, segments, length }: Waveform): Map<number, number> {
  const jumps: { first: number; last: number }[] = [];
  for (let at = 0; at < length; at += SEGMENT) {
    if (segments[at + ACTIVITY] !== AFTER_BREAKPOINT) continue;
    const time = at > 0 ? segments[at - SEGMENT + END] : start;
    const previous = jumps.at(-1);
    if (previous && previous.first > start && isNear(previous.last, time)) previous.last = time;
    else jumps.push({ first: time, last: time });
  }
  return new Map(jumps.map(({ first, last }) => [last, first]));
}

/**
 * Fits the waveforms of one signal, through the sweeps of a window, with polynomials on a few cells.
 *
 * An algebraic unknown repeats every corner of its inputs, and its error control then takes steps to follow them, which
 * makes more corners. Around a loop this would feed on itself. The fit leaves out what is well below the tolerance.
 * Cells are split as needed and never joined, so that they soon stay fixed.
 */
export class Smoother {
  private ends: number[];

  constructor(
    to: number,
    private readonly rtol: number,
    private readonly atol: number,
  ) {
    this.ends = [to];
  }

  /** Both accuracies are in units of the tolerance. */
  fit(waveform: Waveform, accuracy: number, leadInAccuracy: number): Waveform {
    if (waveform.isConstant) return waveform;
    const jumps = jumpsOf(waveform);
    const windowEnd = this.ends[this.ends.length - 1];
    const isInJump = (time: number): boolean =>
      [...jumps].some(([last, first]) => isNear(first, time) || isNear(last, time) || (first < time && time < last));
    const kept = this.ends.filter((end) => end === windowEnd || !isInJump(end));
    const pending = [...kept, ...jumps.keys()].filter((end) => end > waveform.start).sort((a, b) => b - a);
    const fitted = Waveform.constant(waveform.start, 0);
    this.ends = [];
    for (let from = waveform.start; pending.length > 0; ) {
      const end = pending.pop() as number;
      const to = jumps.get(end) ?? end;
      const isOpen = from === waveform.start || jumps.has(from);
      const isShortest = isNear(from, (from + to) / 2);
      const nodes = isOpen ? OPEN_NODES : NODES;
      const powers = interpolate(waveform, from, to, isShortest ? nodes.slice(0, 1) : nodes);
      const leadInEnd = isOpen ? from + LEAD_IN * (to - from) : from;
      const accuracyAt = (time: number): number => (time < leadInEnd ? leadInAccuracy : accuracy);
      if (!isShortest && !this.fits(waveform, { powers, from, to }, accuracyAt)) {
        pending.push(end, (from + to) / 2);
        continue;
      }
      shiftPolynomial(powers, 0, end - to);
      const at = fitted.append(end);
      const activity = polynomialSwing(powers, 0, to - from) / (ACTIVE_SWING * this.toleranceAt(powers[0]));
      fitted.segments[at + ACTIVITY] = jumps.has(from) ? AFTER_BREAKPOINT : Math.min(activity, 1);
      fitted.segments.set(powers, at + COEFFICIENTS);
      this.ends.push(end);
      from = end;
    }
    return fitted;
  }

  /** Puts a mix of earlier fits on the present cells, which makes one jump of all its versions. */
  project(mix: Waveform): Waveform {
    return this.fit(mix, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY);
  }

  private toleranceAt(value: number): number {
    return this.rtol * Math.abs(value) + this.atol;
  }

  /** Judged in the middle and at the end of the waveform's steps within the cell. */
  private fits(waveform: Waveform, { powers, from, to }: Cell, accuracyAt: (time: number) => number): boolean {
    const { segments, length } = waveform;
    for (let at = waveform.segmentAt(from), start = from; at < length && start < to; at += SEGMENT) {
      const end = Math.min(segments[at + END], to);
      for (const time of end > start ? [(start + end) / 2, end] : []) {
        const value = polynomialValue(segments, at + COEFFICIENTS, time - segments[at + END]);
        const misfit = Math.abs(value - polynomialValue(powers, 0, time - to));
        if (misfit > accuracyAt(time) * this.toleranceAt(value)) return false;
      }
      start = end;
    }
    return true;
  }
}
