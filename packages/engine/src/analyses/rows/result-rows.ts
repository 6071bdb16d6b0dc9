import { concatenate } from '@waverelax/numerics';
import { Course, Detail, piecesAfter, type ResultChunk } from '@waverelax/waveform';
import { joinRows, NO_ROWS, sliceRows } from '@waverelax/waveform/results/rows';
import { sampleWidth } from '../../contracts/program.ts';
import type { Setup } from '../../contracts/setup.ts';
import { NO_NUMBERS } from '../../contracts/shard-task.ts';
import type { ConvergedWindow } from '../../dispatch/strategy.ts';
import { Ranges } from './ranges.ts';
import { type Passage, Survey } from './survey.ts';

/**
 * A signal's swing is known only as far as the run has come. So rows that would be added wait for the end of the run,
 * until it has taken this many evaluations, which is about a second, or this many numbers wait.
 */
const WAITING_WORK = 5e6;
const WAITING_NUMBERS = 1 << 19;
/** An interval with more detail than this is cut in two, which bounds memory. */
const MOST_DETAIL = 1 << 23;
const NOT_FINITE = 'is not finite';
/** The excursion, time and value of a signal's worst hidden peak. */
const PEAK_FIELDS = 3;

const rounded = (value: number): number => Number(value.toPrecision(6));

/** Turns converged windows into result rows: those of the grid, and those that show what the grid would hide. */
export class ResultRows {
  readonly ranges: Ranges;
  private readonly survey: Survey;
  private readonly hiddenPeaks: Float64Array;
  /** The last row that is settled, and those that have come since. */
  private open: ResultChunk[] = [];
  /** The samples of the first and the last of these, and the detail since the first. */
  private firstSamples: Float64Array = NO_NUMBERS;
  private lastSamples: Float64Array = NO_NUMBERS;
  private detail: Float64Array[] = [];
  private isWaiting = false;

  constructor(
    private readonly setup: Setup,
    private readonly warn: (warning: string) => void,
    saved: readonly Float64Array[] = [],
  ) {
    const [bounds, hiddenPeaks, times, values, firstSamples, lastSamples, detail] = saved;
    this.ranges = new Ranges(setup, bounds);
    this.survey = new Survey(setup, this.ranges);
    this.hiddenPeaks = hiddenPeaks ?? new Float64Array(PEAK_FIELDS * setup.recording.signals.length);
    if (!times?.length) return;
    this.open = [{ times, values }];
    this.firstSamples = firstSamples;
    this.lastSamples = lastSamples;
    this.detail = [detail];
    this.isWaiting = times.length > 1;
  }

  save(): Float64Array[] {
    const { times, values } = joinRows(this.open);
    const { ranges, hiddenPeaks, firstSamples, lastSamples, detail } = this;
    return [ranges.bounds, hiddenPeaks, times, values, firstSamples, lastSamples, concatenate(detail)];
  }

  /** The rows that a window settles. @param grid Its rows on the grid. */
  take({ to, samples, detail }: ConvergedWindow, grid: ResultChunk): ResultChunk {
    const { recording, settings } = this.setup;
    const { rowLength } = recording;
    this.noteRows(grid);
    const isFirst = this.open.length === 0;
    if (!detail || recording.sampling.detail === Detail.None || (isFirst && grid.times.length === 0)) return grid;

    this.detail.push(detail);
    if (isFirst) this.firstSamples = samples.slice(0, rowLength);
    if (grid.times.length > 0) {
      this.open.push(grid);
      this.lastSamples = samples.slice((grid.times.length - 1) * rowLength, grid.times.length * rowLength);
    }
    const mayWait = to < settings.stop && this.mayWait;
    if (this.isWaiting && mayWait) return NO_ROWS;
    if (grid.times.length === 0 && !this.isWaiting) this.cutLongInterval(to);
    const settled = this.settle(mayWait);
    if (!settings.addsRows) return grid;
    return isFirst ? joinRows([sliceRows(grid, 0, 1), settled]) : settled;
  }

  /** The rows that still wait, for a run that ends early. */
  flush(): ResultChunk {
    return this.isWaiting ? this.settle(false) : NO_ROWS;
  }

  /** At the end, when the swings are known. */
  warnOfHiddenPeaks(): void {
    const { hiddenPeaks, survey } = this;
    const { signals } = this.setup.recording;
    const excess = (signal: number): number => hiddenPeaks[PEAK_FIELDS * signal] / survey.allowance(signal);
    const hidden = [...signals.keys()].filter((signal) => excess(signal) > 1);
    if (hidden.length === 0) return;
    const worst = hidden.reduce((a, b) => (excess(b) > excess(a) ? b : a));
    const [, time, value] = hiddenPeaks.subarray(PEAK_FIELDS * worst);
    const others = hidden.length > 1 ? ` So it is with ${hidden.length - 1} more of the signals.` : '';
    const peak = `it reaches ${rounded(value)} at time ${rounded(time)}`;
    this.warn(
      `The rows hide peaks of ${signals[worst].name}: ${peak}, between two of them.${others} Use --rows faithful, or a shorter --interval`,
    );
  }

  private get mayWait(): boolean {
    const { settings, report } = this.setup;
    const numbers = lengthOf(this.detail) + lengthOf(this.open.map((rows) => rows.values));
    return Boolean(settings.addsRows) && report.evaluations < WAITING_WORK && numbers < WAITING_NUMBERS;
  }

  private noteRows(rows: ResultChunk): void {
    const { recording, report } = this.setup;
    const bad = this.ranges.includeRows(rows);
    if (bad < 0 || report.warnings.some((warning) => warning.includes(NOT_FINITE))) return;
    const width = recording.signals.length;
    const time = rounded(rows.times[Math.floor(bad / width)]);
    this.warn(`${recording.signals[bad % width].name} ${NOT_FINITE}: it is ${rows.values[bad]} at time ${time}`);
  }

  private course(): Course {
    if (this.detail.length > 1) this.detail = [concatenate(this.detail)];
    return new Course(this.detail[0], this.firstSamples, sampleWidth(this.setup.recording.sampling));
  }

  private cutLongInterval(reached: number): void {
    if (lengthOf(this.detail) < MOST_DETAIL) return;
    // The window's end itself may be the time of the next row.
    const times = Float64Array.of(reached - 0.01 * (reached - this.open[0].times[0]));
    this.lastSamples = this.course().samplesAt(times);
    this.open.push(this.setup.recording.chunk(times, this.lastSamples));
    this.countAdded(this.setup.settings.addsRows ? 1 : 0);
  }

  /** Closes the intervals between the open rows, and returns the rows after the first. */
  private settle(mayWait: boolean): ResultChunk {
    if (lengthOf(this.open.map((some) => some.times)) < 2) return NO_ROWS;
    const rows = joinRows(this.open);
    const count = rows.times.length;
    const course = this.course();
    const passages = this.survey.passages(rows, course);
    this.isWaiting = mayWait && passages.length > 0;
    if (this.isWaiting) return NO_ROWS;

    this.open = [joinRows([sliceRows(rows, count - 1, count)])];
    this.firstSamples = this.lastSamples;
    this.detail = [piecesAfter(this.detail[0], rows.times[count - 1])];
    if (this.setup.settings.addsRows) return this.withAddedRows(rows, passages, course);
    for (const { signal, excursion, peak } of passages) {
      const at = PEAK_FIELDS * signal;
      if (excursion > this.hiddenPeaks[at]) this.hiddenPeaks.set([excursion, peak.time, peak.value], at);
    }
    return NO_ROWS;
  }

  private withAddedRows(rows: ResultChunk, passages: readonly Passage[], course: Course): ResultChunk {
    const byRow: Passage[][] = [];
    for (const passage of passages) {
      byRow[passage.row] ??= [];
      byRow[passage.row].push(passage);
    }
    const parts: ResultChunk[] = [];
    let next = 1;
    byRow.forEach((inInterval, row) => {
      const times = Float64Array.from(this.survey.timesToAdd(inInterval, rows.times[row], rows.times[row + 1]));
      const added = this.setup.recording.chunk(times, course.samplesAt(times));
      this.noteRows(added);
      this.countAdded(times.length);
      parts.push(sliceRows(rows, next, row + 1), added);
      next = row + 1;
    });
    const rest = sliceRows(rows, next, rows.times.length);
    return parts.length === 0 ? rest : joinRows([...parts, rest]);
  }

  private countAdded(count: number): void {
    const { report } = this.setup;
    if (count > 0) report.addedRows = (report.addedRows ?? 0) + count;
  }
}

const lengthOf = (arrays: readonly Float64Array[]): number => arrays.reduce((sum, { length }) => sum + length, 0);
