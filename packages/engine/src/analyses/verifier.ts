import { WaverelaxError } from '@waverelax/model';
import { concatenate } from '@waverelax/numerics';
import { Course, Detail, isBefore, type ResultChunk } from '@waverelax/waveform';
import { sliceRows } from '@waverelax/waveform/results/rows';
import { directPlan } from '../contracts/plan.ts';
import { type ProgramData, sampleWidth } from '../contracts/program.ts';
import type { Verification } from '../contracts/report.ts';
import type { Settings } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import { NO_NUMBERS, type ShardResult } from '../contracts/shard-task.ts';
import type { Dispatcher } from '../dispatch/dispatcher.ts';
import { freshState, readValues } from '../solver/state.ts';
import { type Leeway, Reference } from './reference.ts';
import type { Ranges } from './rows/ranges.ts';

/** A tolerance bounds the error of one step, and errors add up. A result may be off by so many, */
const ALLOWED = 50;
/** or at a loose tolerance by this share of a signal's size, but always by a few. */
const LARGEST_SHARE = 0.1;
const ALWAYS_ALLOWED = 3;
const TIGHTENING = 0.01;
const TIGHTEST_RTOL = 1e-12;
/** An edge may move by so many times `rtol` of the time that has passed, but by no more than a share of it or a few rows. */
const SHIFT = { tolerances: 20, share: 0.01, intervals: 4 };
/** The samples that are compared at once, which bounds the memory for the reference's steps. */
const MOST_SAMPLES = 1 << 16;

/** Radau IIA shares no formula with the default integrators. */
function otherIntegrator({ method, partition }: Settings): string {
  const ofSubsystems = Array.isArray(partition) ? partition.map((subsystem) => subsystem.method) : [];
  return [method, ...ofSubsystems].includes('radau5') ? 'bdf' : 'radau5';
}

function referenceProgram({ system, settings, recording }: Setup, integrator: string): ProgramData {
  const { rtol, atol, interval, maxStep = interval } = settings;
  const factor = Math.min(1, Math.max(TIGHTENING, TIGHTEST_RTOL / rtol));
  return {
    system,
    settings: {
      ...settings,
      method: 'direct',
      rtol: factor * rtol,
      atol: factor * atol,
      maxStep: Math.min(maxStep, interval),
    },
    plan: { ...directPlan(system.equations.size), overrides: { 0: { method: integrator } } },
    sampling: { ...recording.sampling, detail: Detail.Whole },
  };
}

/**
 * Solves the model whole beside the run, more accurately and by another integrator. It goes window by window, so that
 * neither result need be kept, and stays a little behind, so that it can look to both sides of every row.
 */
export class Verifier {
  /** Empty once its solve has failed. */
  state: Float64Array;
  private readonly program: ProgramData;

  constructor(
    private readonly setup: Setup,
    private readonly dispatcher: Dispatcher,
    private readonly ranges: Ranges,
    private readonly warn: (warning: string) => void,
    state?: Float64Array,
  ) {
    const integrator = otherIntegrator(setup.settings);
    this.program = referenceProgram(setup, integrator);
    this.state = state ?? freshState(this.program.plan.partition, 0, 1, setup.initial);
    const allowed = Math.max(ALWAYS_ALLOWED, Math.min(ALLOWED, Math.round(LARGEST_SHARE / setup.settings.rtol)));
    setup.report.verification ??= { maxError: 0, tolerances: 0, allowed, passed: true, integrator };
  }

  /** Adds a window's rows on the grid to the report's verification. */
  async compare(window: number, from: number, to: number, rows: ResultChunk): Promise<void> {
    const atOnce = Math.ceil(MOST_SAMPLES / Math.max(1, this.setup.recording.rowLength));
    for (let first = 0, start = from; start < to && this.state.length > 0; first += atOnce) {
      const end = rows.times[first + atOnce + 1] === undefined ? to : rows.times[first + atOnce];
      const part = sliceRows(rows, first, end === to ? rows.times.length : first + atOnce);
      await this.comparePart(window, start, end, part);
      start = end;
    }
  }

  /** At the end of the run. */
  conclude(): void {
    const { passed, tolerances, allowed } = this.verdict;
    if (passed || !this.setup.settings.strict) return;
    const reason = tolerances > allowed ? this.describeDifference() : 'The independent solve failed';
    throw new WaverelaxError('verification-failed', reason, { hint: 'Tighten --rtol, or shorten a fixed --step.' });
  }

  private get verdict(): Verification {
    return this.setup.report.verification as Verification;
  }

  private describeDifference(): string {
    const { signal, time = 0, tolerances, allowed } = this.verdict;
    const size = `${Number(tolerances.toPrecision(3))} tolerances at time ${Number(time.toPrecision(6))}`;
    return `${signal} differs from the independent solution by ${size}, and ${allowed} are allowed`;
  }

  /** How far an edge may have moved by this time. Errors of phase grow with the time that has passed. */
  private allowedShift(time: number): number {
    const { start, rtol, interval } = this.setup.settings;
    return Math.min(SHIFT.intervals * interval, Math.min(SHIFT.tolerances * rtol, SHIFT.share) * (time - start));
  }

  private async comparePart(window: number, from: number, to: number, rows: ResultChunk): Promise<void> {
    const { settings, grid, recording, report, system } = this.setup;
    const behind = (time: number): number => Math.max(settings.start, time - this.allowedShift(time));
    const startValues = new Float64Array(system.equations.size);
    readValues(this.program.plan.partition, 0, this.state, startValues);
    const kept = await this.solve(window, behind(from), behind(to), this.state);
    const ahead = kept.failure
      ? kept
      : await this.solve(window, behind(to), Math.min(settings.stop, to + this.allowedShift(to)), kept.state);
    this.state = ahead.failure ? NO_NUMBERS : kept.state;
    if (ahead.failure) {
      report.verification = { ...this.verdict, passed: false };
      return this.warn(
        `The verification stops at time ${from}, since its solve failed. ${ahead.failure.error.message}`,
      );
    }

    const skipped = grid.rowsBefore(from) - grid.rowsBefore(behind(from));
    const samples = concatenate([kept.samples, ahead.samples]).subarray(skipped * recording.rowLength);
    const width = sampleWidth(recording.sampling);
    const firstRow = new Float64Array(recording.rowLength);
    for (const [column, unknown] of recording.sampling.unknowns.entries())
      firstRow[width * column] = startValues[unknown];
    const course = new Course(concatenate([kept.detail, ahead.detail]), firstRow, width);
    const hadPassed = this.verdict.passed;
    this.judge(rows, new Reference(this.setup, rows.times, samples, course));
    if (hadPassed && !this.verdict.passed) this.warn(`The verification failed: ${this.describeDifference()}`);
  }

  private judge({ times, values }: ResultChunk, reference: Reference): void {
    const { recording, report } = this.setup;
    const { signals } = recording;
    const units = signals.map((_, signal) => this.ranges.tolerance(signal));
    let { maxError, tolerances, signal, time } = this.verdict;
    for (let row = 0, at = 0; row < times.length; row++) {
      let leeway: Leeway | undefined;
      for (let j = 0; j < signals.length; j++, at++) {
        const value = values[at];
        if (Object.is(value, reference.values[at])) continue;
        const difference = finite(Math.abs(value - reference.values[at]));
        maxError = Math.max(maxError, difference);
        if (difference <= tolerances * units[j]) continue;
        leeway ??= reference.leeway(row, this.allowedShift(times[row]));
        const outside = Math.max(value - leeway.greatest[j], leeway.least[j] - value);
        const excess = finite(outside / Math.max(units[j], leeway.sensitivity[j]));
        if (excess > tolerances) [tolerances, signal, time] = [excess, signals[j].name, times[row]];
      }
    }
    const passed = tolerances <= this.verdict.allowed;
    report.verification = { ...this.verdict, maxError, tolerances, signal, time, passed };
  }

  private async solve(
    window: number,
    from: number,
    to: number,
    state: Float64Array,
  ): Promise<Pick<ShardResult, 'state' | 'samples' | 'detail' | 'failure'>> {
    if (!isBefore(from, to)) return { state, samples: NO_NUMBERS, detail: NO_NUMBERS };
    const task = {
      first: 0,
      count: 1,
      exports: new Int32Array(0),
      from,
      to,
      maxSweeps: 1,
      state,
      rounds: [[]],
      token: '',
    };
    return this.dispatcher.solve(this.program, 'shard', task, { window, sweep: 1, shard: 0, affinity: 'verifier' });
  }
}

/** A difference from a value that is not finite is the largest that JSON can hold. */
const finite = (size: number): number => (Number.isFinite(size) ? size : Number.MAX_VALUE);
