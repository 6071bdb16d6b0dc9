import { GROUND } from '@waverelax/model';
import { type Course, Detail, isBefore, Polyline, type ResultChunk } from '@waverelax/waveform';
import { noiseOf } from '../../contracts/program.ts';
import type { Setup } from '../../contracts/setup.ts';
import { probeSignals } from './probes.ts';
import type { Ranges } from './ranges.ts';

/** The share of a signal's swing that rows may miss. */
const VISIBLE = 0.01;
/** An outline follows its signal to this share of that, and added rows follow the outline to this. */
const OUTLINE_ACCURACY = 0.1;
const ROW_ACCURACY = 0.8;
/** The numbers that probing may always compute in a window, and how many more for each piece that it reads. */
const FREE_PROBING = { adding: 1e5, watching: 4000 };
const PROBING_PER_PIECE = { adding: 0.5, watching: 0.25 };
/** Rows that are passed at once in the search for a point's interval. Most signals of a large model rest for long. */
const LEAP = 32;

/** What one signal does in one interval. */
export interface Passage {
  readonly signal: number;
  /** The row at which the interval begins. */
  readonly row: number;
  /** How far it leaves the range of the two rows, and where. */
  readonly excursion: number;
  readonly peak: { readonly time: number; readonly value: number };
  /** From row to row, if rows may be added. */
  readonly outline?: Polyline;
}

/** Finds what the recorded signals do that their rows do not show. */
export class Survey {
  private readonly computed: readonly number[];
  private readonly line = new Polyline();

  constructor(
    private readonly setup: Setup,
    private readonly ranges: Ranges,
  ) {
    const { signals, sampling } = setup.recording;
    const computed = [...signals.keys()].filter((signal) => signals[signal].row < GROUND);
    this.computed = sampling.detail === Detail.Whole ? computed : [];
  }

  /** What rows may miss of a signal. */
  allowance(signal: number, swing = 0): number {
    const { ranges } = this;
    const noise = noiseOf(this.setup.system) * ranges.tolerance(signal);
    return Math.max(VISIBLE * Math.max(swing, ranges.swing(signal)), noise);
  }

  /** The passages that leave the range of their rows; for faithful rows, also those that leave the line between them. */
  passages(rows: ResultChunk, course: Course): Passage[] {
    const { recording } = this.setup;
    const { signals, sampling } = recording;
    const { line } = this;
    const passages: Passage[] = [];
    for (let signal = 0; signal < signals.length; signal++) {
      const column = recording.columnOf(signal);
      if (column < 0 || course.pieceCount(column) === 0) continue;
      const { factor } = signals[signal];
      const allowance = this.allowance(signal, Math.abs(factor) * course.spread(column));
      line.length = 0;
      course.outline(column, (OUTLINE_ACCURACY * allowance) / Math.abs(factor), sampling.detail === Detail.Whole, line);
      if (factor !== 1) for (let k = 0; k < line.length; k++) line.values[k] *= factor;
      this.compare(signal, line, rows, passages);
    }
    for (const [k, outline] of this.probe(rows, course).entries())
      this.compare(this.computed[k], outline, rows, passages);
    return passages;
  }

  /** The times of the rows that make straight lines follow the passages of one interval. */
  timesToAdd(passages: readonly Passage[], from: number, to: number): number[] {
    const peaks = passages.filter(({ signal, excursion }) => excursion > this.allowance(signal));
    let knots = distinct([from, to, ...peaks.map(({ peak }) => peak.time)]);
    // A row that is added for one signal moves the lines of the others.
    for (let before = 0; knots.length > before; ) {
      before = knots.length;
      for (const { signal, outline } of passages) {
        const missing = outline?.missingKnots(knots, ROW_ACCURACY * this.allowance(signal)) ?? [];
        if (missing.length > 0) knots = distinct(knots.concat(missing));
      }
    }
    return knots.slice(1, -1);
  }

  private probe({ times }: ResultChunk, course: Course): Polyline[] {
    const { computed } = this;
    const { recording, settings } = this.setup;
    if (computed.length === 0) return [];
    const purpose = settings.addsRows ? 'adding' : 'watching';
    const pieces = recording.inputColumns.reduce((sum, column) => sum + course.pieceCount(column), 0);
    const numbers = FREE_PROBING[purpose] + PROBING_PER_PIECE[purpose] * pieces;
    const affordable = numbers / (recording.rowLength + recording.signals.length);
    return probeSignals(recording, course, {
      signals: computed,
      rowTimes: times,
      budget: settings.rows === 'faithful' ? Number.POSITIVE_INFINITY : affordable,
      accuracy: (signal, swing) => OUTLINE_ACCURACY * this.allowance(signal, swing),
    });
  }

  private compare(signal: number, line: Polyline, rows: ResultChunk, passages: Passage[]): void {
    const { times, values, length } = line;
    const { recording, settings } = this.setup;
    const width = recording.signals.length;
    const lastRow = rows.times.length - 1;
    let next = 0;
    while (next < length && times[next] < rows.times[0]) next++;
    for (let k = next; k < length; k++) this.ranges.include(signal, values[k]);
    const allowance = this.allowance(signal);
    const crookedness = settings.rows === 'faithful' ? ROW_ACCURACY * allowance : Number.POSITIVE_INFINITY;

    for (let row = 0; next < length && isBefore(times[next], rows.times[lastRow]); ) {
      while (row + LEAP < lastRow && rows.times[row + LEAP] < times[next]) row += LEAP;
      while (!isBefore(times[next], rows.times[row + 1])) row++;
      const from = rows.times[row];
      const to = rows.times[row + 1];
      const left = rows.values[row * width + signal];
      const right = rows.values[(row + 1) * width + signal];
      const first = next;
      let excursion = 0;
      let peak = first;
      let isCrooked = false;
      for (; next < length && isBefore(times[next], to); next++) {
        if (!isBefore(from, times[next])) continue;
        const value = values[next];
        const beyond = Math.max(value - Math.max(left, right), Math.min(left, right) - value);
        if (beyond > excursion) {
          excursion = beyond;
          peak = next;
        }
        isCrooked ||= Math.abs(value - left - ((right - left) * (times[next] - from)) / (to - from)) > crookedness;
      }
      if (!(excursion > allowance || isCrooked)) continue;
      const outline = settings.addsRows ? new Polyline() : undefined;
      outline?.add(from, left);
      for (let k = first; outline && k < next; k++) outline.add(times[k], values[k]);
      outline?.add(to, right);
      passages.push({ signal, row, excursion, peak: { time: times[peak], value: values[peak] }, outline });
    }
  }
}

/** In order, and each instant once. */
function distinct(times: number[]): number[] {
  return times.sort((a, b) => a - b).filter((time, k) => k === 0 || isBefore(times[k - 1], time));
}
