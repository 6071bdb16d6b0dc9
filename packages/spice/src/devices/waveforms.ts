/** The waveforms of independent sources, as the SPICE3 user's manual defines them (Quarles et al. 1993, section 3.2). */
import {
  add,
  constant,
  div,
  type EquationsBuilder,
  type Expr,
  exp,
  floor,
  lookup,
  max,
  min,
  mul,
  product,
  sin,
  sub,
  sum,
  type Term,
  TIME,
  tableValue,
} from '@waverelax/model';
import { fault, type Place } from '../netlist/card.ts';
import type { Timing } from './context.ts';

export interface Waveform {
  readonly value: Expr;
  /** Its value at the start of the run, if it needs a table and `value` cannot simply be evaluated. */
  readonly initial?: number;
  readonly corners: readonly { readonly times: readonly number[]; readonly period: number }[];
  readonly low: number;
  readonly high: number;
  readonly oscillates: boolean;
}

export interface WaveformContext {
  readonly timing: Timing;
  readonly equations: EquationsBuilder;
  readonly place: Place;
}

export interface Repetition {
  /** The time in the table to which it returns after its last point. */
  readonly from: number;
  /** How often the repeated part occurs; by default for ever. */
  readonly count?: number;
}

const TURN = 2 * Math.PI;
const DEGREE = Math.PI / 180;
const since = (delay: number): Expr => max(sub(TIME, delay), 0);
const once = (...times: number[]): Waveform['corners'] => [{ times, period: 0 }];

export const steady = (level: number): Waveform => ({
  value: constant(level),
  corners: [],
  low: level,
  high: level,
  oscillates: false,
});

export function piecewiseLinear(
  times: readonly number[],
  levels: readonly number[],
  { equations, timing, place }: WaveformContext,
  repetition?: Repetition,
): Waveform {
  if (times.length === 0 || times.length !== levels.length || times.some((time, k) => time < times[k - 1])) {
    throw fault('invalid-model', 'A waveform needs pairs of a time and a value, with the times in order', place);
  }
  const period = repetition ? times[times.length - 1] - repetition.from : 0;
  if (repetition && !(period > 0)) throw fault('invalid-model', 'A waveform must repeat from before its end', place);
  const positionAt = (time: Term): Expr => {
    if (!repetition) return add(time, 0);
    const turns = max(floor(div(sub(time, repetition.from), period)), 0);
    return sub(time, mul(period, repetition.count ? min(turns, repetition.count - 1) : turns));
  };
  const from = repetition?.from ?? Number.POSITIVE_INFINITY;
  const repeated = repetition ? [from, ...times.slice(0, -1).filter((time) => time > from)] : [];
  return {
    value: lookup(equations.addTable(times, levels), positionAt(TIME)),
    initial: tableValue(Float64Array.from([times.length].concat(times, levels)), 0, positionAt(timing.start).value),
    corners: [
      { times: [...new Set(times.filter((time) => time < from))], period: 0 },
      { times: [...new Set(repeated)], period },
    ].filter((corners) => corners.times.length > 0),
    low: levels.reduce((a, b) => Math.min(a, b)),
    high: levels.reduce((a, b) => Math.max(a, b)),
    oscillates: false,
  };
}

/** As in SPICE3, a time of 0 asks for the default. */
function pulse([first, second = 0, delay = 0, rise, fall, width, period, count]: number[], context: WaveformContext) {
  const { timing, place } = context;
  if ([rise, fall, width, period].some((time) => time < 0)) {
    throw fault('invalid-model', 'The edges, width and period of a pulse must not be negative', place);
  }
  const top = delay + (rise || timing.step);
  const drop = top + (width || timing.stop);
  const times = [delay, top, drop, drop + (fall || timing.step)];
  const levels = [first, second, second, first];
  if (!period) return piecewiseLinear(times, levels, context);

  // A period that is shorter than the pulse cuts it off.
  const end = delay + period;
  const kept = times.filter((time) => time < end - period * 1e-12).length;
  const last = tableValue(Float64Array.from([times.length, ...times, ...levels]), 0, end);
  const repetition = { from: delay, count: count >= 1 ? Math.floor(count) : undefined };
  return piecewiseLinear([...times.slice(0, kept), end], [...levels.slice(0, kept), last], context, repetition);
}

function oscillation(offset: number, amplitude: number, shape: Expr, corners: Waveform['corners']): Waveform {
  const value = add(offset, mul(amplitude, shape));
  return { value, corners, low: offset - Math.abs(amplitude), high: offset + Math.abs(amplitude), oscillates: true };
}

const angle = (frequency: number, time: Expr, degrees: number): Expr =>
  add(mul(TURN * frequency, time), degrees * DEGREE);

function sine(
  [offset, amplitude = 0, frequency, delay = 0, damping = 0, phase = 0, cycles]: number[],
  { timing }: WaveformContext,
) {
  const hertz = frequency || 1 / timing.stop;
  const age = cycles > 0 ? min(since(delay), cycles / hertz) : since(delay);
  const shape = mul(sin(angle(hertz, age, phase)), exp(mul(-damping, age)));
  return oscillation(offset, amplitude, shape, cycles > 0 ? once(delay, delay + cycles / hertz) : once(delay));
}

function exponential([first, second = 0, riseAt, riseTime, fallAt, fallTime]: number[], { timing }: WaveformContext) {
  const rise = riseAt || timing.step;
  const fall = fallAt || rise + timing.step;
  const settling = (from: number, timeConstant: number): Expr => sub(1, exp(div(since(from), -timeConstant)));
  const share = sub(settling(rise, riseTime || timing.step), settling(fall, fallTime || timing.step));
  return {
    value: add(first, mul(second - first, share)),
    corners: once(Math.min(rise, fall), Math.max(rise, fall)),
    low: Math.min(first, second),
    high: Math.max(first, second),
    oscillates: false,
  };
}

function frequencyModulated(values: number[], { timing }: WaveformContext): Waveform {
  const [offset, amplitude = 0, carrier, index = 0, signal, carrierPhase = 0, signalPhase = 0] = values;
  const modulation = mul(index, sin(angle(signal || 1 / timing.stop, TIME, signalPhase)));
  return oscillation(
    offset,
    amplitude,
    sin(add(angle(carrier || 1 / timing.stop, TIME, carrierPhase), modulation)),
    [],
  );
}

function amplitudeModulated(
  [amplitude, offset = 0, signal, carrier = 0, delay = 0]: number[],
  { timing }: WaveformContext,
) {
  const envelope = sum([offset, sin(angle(signal || 1 / timing.stop, since(delay), 0))]);
  const peak = Math.abs(offset) + 1;
  return oscillation(
    0,
    amplitude * peak,
    product([1 / peak, envelope, sin(angle(carrier, since(delay), 0))]),
    once(delay),
  );
}

interface WaveformKind {
  readonly mostValues: number;
  readonly make: (values: number[], context: WaveformContext) => Waveform;
}

/** All but PWL, by keyword. */
export const WAVEFORMS: ReadonlyMap<string, WaveformKind> = new Map([
  ['pulse', { mostValues: 8, make: pulse }],
  ['sin', { mostValues: 7, make: sine }],
  ['sine', { mostValues: 7, make: sine }],
  ['exp', { mostValues: 6, make: exponential }],
  ['sffm', { mostValues: 7, make: frequencyModulated }],
  ['am', { mostValues: 5, make: amplitudeModulated }],
]);
