import type { BoxWindow, Curve } from '@waverelax/model';
import {
  ACTIVITY,
  AFTER_BREAKPOINT,
  COEFFICIENTS,
  isBefore,
  polynomialSwing,
  SEGMENT,
  Waveform,
} from '@waverelax/waveform';
import type { Scalar } from '../format/configuration.ts';
import { isFloat } from '../format/kinds.ts';
import type { Fmu } from './fmu.ts';
import type { VariableGroup } from './variable-group.ts';

/** A segment is fully active if the signal moves by this many tolerances in it. */
const ACTIVE_SWING = 20;
const TERMS = 6;

/** The values of the columns at one instant. */
export interface Node {
  readonly time: number;
  readonly values: Float64Array;
}

/** The scalars that a window must look at. The watched ones come first: those that others read, then the FMU's outputs. */
export class Columns {
  readonly positions: readonly number[];
  readonly scalars: readonly Scalar[];
  readonly watchedCount: number;
  private readonly watched: VariableGroup;
  private readonly others: VariableGroup;

  constructor(
    private readonly fmu: Fmu,
    { exports, sampled }: Pick<BoxWindow, 'exports' | 'sampled'>,
  ) {
    const { scalars } = fmu.configuration;
    const outputs = [...scalars.keys()].filter((position) => scalars[position].isOutput);
    const watched = [...new Set([...exports, ...(outputs.length > 0 ? outputs : sampled)])];
    this.positions = [...new Set([...watched, ...sampled])];
    this.scalars = this.positions.map((position) => scalars[position]);
    this.watchedCount = watched.length;
    const columns = [...this.positions.keys()];
    this.watched = fmu.group(watched, columns);
    this.others = fmu.group(this.positions.slice(watched.length), columns.slice(watched.length));
  }

  /** @param isWhole Whether more than the watched columns are wanted. */
  read(time: number, isWhole: boolean): Node {
    const values = new Float64Array(isWhole ? this.positions.length : this.watchedCount);
    this.watched.read(values);
    if (isWhole) this.others.read(values);
    return { time, values };
  }

  /** Some exporters call every real output discrete. One that differs at every node is taken to be continuous. */
  isHeld(column: number, nodes: readonly Node[]): boolean {
    const scalar = this.scalars[column];
    if (!scalar.isDiscrete) return false;
    if (!isFloat(scalar) || nodes.length < 3 || this.fmu.box.abilities?.fixedStep !== undefined) return true;
    return nodes.some(({ values }, k) => k > 0 && values[column] === nodes[k - 1].values[column]);
  }

  tolerance(column: number, value: number): number {
    const { rtol, atol } = this.fmu.run;
    return rtol * Math.abs(value) + atol * this.scalars[column].nominal;
  }
}

const differences = new Float64Array(TERMS);

/** Writes the polynomial through one column of up to six nodes, in powers of (t - `origin`), by Newton's scheme. */
export function interpolate(
  nodes: readonly Node[],
  column: number,
  origin: number,
  coefficients: Float64Array,
  at = 0,
): void {
  const last = nodes.length - 1;
  for (let k = 0; k <= last; k++) differences[k] = nodes[k].values[column];
  for (let order = 1; order <= last; order++) {
    for (let k = last; k >= order; k--)
      differences[k] = (differences[k] - differences[k - 1]) / (nodes[k].time - nodes[k - order].time);
  }
  coefficients.fill(0, at, at + TERMS);
  for (let k = last; k >= 0; k--) {
    const shift = origin - nodes[k].time;
    for (let power = last - k; power > 0; power--)
      coefficients[at + power] = coefficients[at + power - 1] + shift * coefficients[at + power];
    coefficients[at] = differences[k] + shift * coefficients[at];
  }
}

/** Turns the values at nodes into what the engine wants of a window: waveforms, and samples at the result rows. */
export class Trace {
  readonly samples: Float64Array;
  private readonly waveforms: Waveform[];
  private readonly sampledColumns: number[];
  private readonly coefficients = new Float64Array(TERMS);
  private readonly pieces: number[] = [];
  private nextRow = 0;

  constructor(
    private readonly columns: Columns,
    private readonly window: BoxWindow,
  ) {
    const { from, values, exports, sampled, rowTimes, withRates } = window;
    const columnOf = new Map(columns.positions.map((position, column) => [position, column]));
    this.waveforms = exports.map((position) => Waveform.constant(from, values[position]));
    this.sampledColumns = sampled.map((position) => columnOf.get(position) as number);
    this.samples = new Float64Array(rowTimes.length * sampled.length * (withRates ? 2 : 1));
  }

  /** A row at the end of a segment is left to the next, so that it shows the value after a jump. */
  hasRowBefore(time: number): boolean {
    const { rowTimes } = this.window;
    return this.nextRow < rowTimes.length && isBefore(rowTimes[this.nextRow], time);
  }

  /**
   * Adds the segment from one node to a later one, through the nodes of `stencil`. Discrete columns keep their value.
   * @param afterEvent Whether it may begin with a corner.
   */
  add(start: Node, end: Node, stencil: readonly Node[], afterEvent = false): void {
    for (const [column, waveform] of this.waveforms.entries()) {
      const before = waveform.finalValue;
      const at = waveform.append(end.time);
      const { segments } = waveform;
      interpolate(
        this.columns.isHeld(column, stencil) ? [start] : stencil,
        column,
        end.time,
        segments,
        at + COEFFICIENTS,
      );
      const tolerance = this.columns.tolerance(column, end.values[column]);
      const jumps = Math.abs(start.values[column] - before) > tolerance;
      const activity = polynomialSwing(segments, at + COEFFICIENTS, end.time - start.time) / (ACTIVE_SWING * tolerance);
      segments[at + ACTIVITY] = jumps || afterEvent ? AFTER_BREAKPOINT : Math.min(activity, 1);
    }
    if (this.window.detail) this.keepDetail(start, end, stencil);
    while (this.hasRowBefore(end.time)) this.sample(start, stencil);
  }

  get detail(): Float64Array {
    return Float64Array.from(this.pieces);
  }

  private keepDetail(start: Node, end: Node, stencil: readonly Node[]): void {
    const { columns, coefficients, sampledColumns } = this;
    const known = this.window.detail === 'all' ? columns.positions.length : columns.watchedCount;
    // A polynomial through communication points that were not chosen for it may overshoot, and invent a peak.
    const isTrusted = this.window.addsRows || (stencil[0] === start && stencil.at(-1) === end);
    const nodes = isTrusted ? stencil : [start, end];
    for (let place = 0; place < sampledColumns.length; place++) {
      const column = sampledColumns[place];
      if (column >= known) continue;
      interpolate(columns.isHeld(column, stencil) ? [start] : nodes, column, end.time, coefficients);
      this.pieces.push(place, start.time, end.time, ...coefficients);
    }
  }

  /** Holds the values of the last node up to the end of the window, and gives them to the row at the end of the run. */
  finish(last: Node, stencil: readonly Node[] = [last]): void {
    if (isBefore(last.time, this.window.to)) this.add(last, { ...last, time: this.window.to }, [last]);
    while (this.nextRow < this.window.rowTimes.length) this.sample(last, stencil);
  }

  /** A signal that stays as it was has no segments. */
  curves(): Curve[] {
    return this.waveforms.map(({ segments, length, level }) => {
      let isAtRest = true;
      for (let at = 0; at < length && isAtRest; at += SEGMENT) {
        isAtRest = segments[at + COEFFICIENTS] === level && polynomialSwing(segments, at + COEFFICIENTS, 1) === 0;
      }
      return { segments: segments.slice(0, isAtRest ? 0 : length), level };
    });
  }

  private sample(start: Node, stencil: readonly Node[]): void {
    const { samples, coefficients, sampledColumns } = this;
    const { rowTimes, withRates } = this.window;
    const time = rowTimes[this.nextRow];
    const isAtNode = !isBefore(start.time, time);
    let at = this.nextRow++ * sampledColumns.length * (withRates ? 2 : 1);
    for (const column of sampledColumns) {
      if (withRates || !isAtNode)
        interpolate(this.columns.isHeld(column, stencil) ? [start] : stencil, column, time, coefficients);
      samples[at++] = isAtNode ? start.values[column] : coefficients[0];
      if (withRates) samples[at++] = coefficients[1];
    }
  }
}
