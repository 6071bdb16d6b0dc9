import { endWithin } from '@waverelax/waveform';
import type { Advance, Propagator, RowSink } from '../contracts/method.ts';
import { BreakpointSchedule } from '../tools/breakpoints.ts';
import type { Ode } from '../tools/ode.ts';
import { copyAt, vectors } from '../tools/vectors.ts';
import { ErrorNorm, longestStep, stepFactor, stepTooSmall } from './adaptive-steps.ts';
import { ActiveRows, CashKarpStep } from './cash-karp-step.ts';
import { type Zone, ZoneFinder } from './zones.ts';

export interface CashKarpSettings {
  /** A state is active if its error is above this share of the largest. */
  readonly threshold: number;
  readonly padding: number;
  readonly degree: number;
  readonly firstStep: number;
  readonly alwaysActive: Int32Array;
}

const SAFETY = 0.9;
const LEAST_FACTOR = 0.2;
const MOST_FACTOR = 5;
const FIRST_MICRO_STEPS = 10;
/** A micro step's share of the tolerance is its share of the macro step, but no less than this. Kinks need that. */
const LEAST_SHARE = 1e-4;

/** What follows the states in the propagator's state. */
const NEXT_STEP = 0;
const MACRO_STEPS = 1;
const MICRO_STEPS = 2;

/** Fok's method: a trial step of everything shows which states are active, and those cross it again in micro steps. */
export class AdaptiveCashKarp implements Propagator {
  readonly initialState: Float64Array;
  private readonly macro: CashKarpStep;
  private readonly micro: CashKarpStep;
  private readonly zones: ZoneFinder;
  private readonly norm: ErrorNorm;
  private readonly breakpoints: BreakpointSchedule;
  private readonly refined: Float64Array;
  private readonly scratch: Float64Array;
  private readonly values: Float64Array;
  private readonly rates: Float64Array;
  /** The active states at the result rows inside the macro step, held back until it is accepted. */
  private samples: Float64Array[] = [];

  constructor(
    private readonly ode: Ode,
    private readonly settings: CashKarpSettings,
  ) {
    const { context } = ode.model;
    this.initialState = new Float64Array(ode.size + 3);
    this.initialState.set(ode.initial);
    this.initialState[ode.size + NEXT_STEP] = settings.firstStep;
    this.macro = new CashKarpStep(ode.size);
    this.micro = new CashKarpStep(ode.size);
    this.zones = new ZoneFinder(ode, settings.padding);
    this.norm = new ErrorNorm(context, ode.nominal);
    this.breakpoints = new BreakpointSchedule(context);
    [this.refined, this.scratch] = vectors(2, ode.size);
    [this.values, this.rates] = vectors(2, ode.model.size);
  }

  advance(initial: Float64Array, from: number, to: number, rows: RowSink): Advance {
    const { ode, macro, norm, breakpoints } = this;
    const { model } = ode;
    model.beginWindow();
    const state = initial.slice();
    const memory = state.subarray(ode.size);
    let row = 0;
    for (let time = from; time < to - breakpoints.resolution; ) {
      const limit = Math.min(breakpoints.enter(model, time), to);
      const proposed = Math.min(memory[NEXT_STEP], longestStep(model.context));
      if (proposed < breakpoints.resolution) throw stepTooSmall(time, ode.names[norm.worst]);
      const end = endWithin(time, proposed, limit);
      macro.take(ode.whole.rows, ode.whole, state, time, end - time);

      const zone = this.findZone();
      const error = zone ? norm.of(zone.latent, macro.errors, macro.start) : Infinity;
      memory[NEXT_STEP] = (end - time) * stepFactor(error, 5, SAFETY, LEAST_FACTOR, MOST_FACTOR);
      if (!zone || error > 1) continue;
      const microSteps = this.refine(zone, time, end, rows.times.subarray(row));
      if (this.hasEscaped(zone)) {
        memory[NEXT_STEP] = (end - time) / 2;
        continue;
      }

      copyAt(zone.active, macro.end, this.refined);
      for (let k = 0; row < rows.times.length && rows.times[row] < end; k++, row++) {
        macro.sample(ode.whole, rows.times[row], this.scratch);
        for (const [position, active] of zone.active.entries()) this.scratch[active] = this.samples[k][position];
        this.record(this.scratch, rows, row);
      }
      state.set(macro.end);
      memory[MACRO_STEPS]++;
      memory[MICRO_STEPS] += microSteps;
      time = end;
      if (!model.hasAssertions) continue;
      ode.read(state, time, this.values, this.rates);
      model.checkAssertions(time, this.values, this.rates);
    }
    for (; row < rows.times.length; row++) this.record(state, rows, row);

    const findings = { macroSteps: memory[MACRO_STEPS], microSteps: memory[MICRO_STEPS] };
    const before = initial[ode.size + MACRO_STEPS] + initial[ode.size + MICRO_STEPS];
    const steps = findings.macroSteps + findings.microSteps - before;
    return { state, steps, evaluations: model.evaluations, findings };
  }

  /** Undefined if the trial step overflowed. */
  private findZone(): Zone | undefined {
    const { macro, norm, settings } = this;
    const all = this.ode.whole.rows;
    const worst = norm.of(all, macro.errors, macro.start);
    if (worst === Infinity) return undefined;
    const cut = settings.threshold * worst;
    const flagged = all.filter((i) => Math.abs(macro.errors[i]) / norm.tolerance(i, macro.start[i]) > cut);
    return this.zones.around([...flagged, ...settings.alwaysActive]);
  }

  /** Leaves the active states in `refined`, and returns the number of micro steps. */
  private refine(zone: Zone, from: number, to: number, rowTimes: Float64Array): number {
    const { macro, micro, norm, refined, scratch, samples } = this;
    const { active } = zone;
    samples.length = 0;
    if (active.length === 0) return 0;
    const field = new ActiveRows(active, zone.fields, zone.latentInputs, macro, this.settings.degree);
    copyAt(active, refined, macro.start);
    let steps = 0;
    let proposed = (to - from) / FIRST_MICRO_STEPS;
    for (let time = from; time < to; ) {
      const end = endWithin(time, proposed, to);
      micro.take(active, field, refined, time, end - time);
      const error = norm.of(active, micro.errors, micro.start) / Math.max((end - time) / (to - from), LEAST_SHARE);
      proposed = (end - time) * stepFactor(error, 4, SAFETY, LEAST_FACTOR, MOST_FACTOR);
      if (proposed < this.breakpoints.resolution / FIRST_MICRO_STEPS)
        throw stepTooSmall(time, this.ode.names[norm.worst]);
      if (error > 1) continue;
      while (rowTimes[samples.length] < end) {
        micro.sample(field, rowTimes[samples.length], scratch);
        samples.push(Float64Array.from(active, (state) => scratch[state]));
      }
      copyAt(active, refined, micro.end);
      time = end;
      steps++;
    }
    return steps;
  }

  /**
   * Not in the paper. The trial step carries information six hops at most, so a wave can leave the zone without any
   * latent error showing it. It then shows at the edge, as a gap between the refined and the trial values.
   */
  private hasEscaped({ edge }: Zone): boolean {
    const { scratch, refined, macro } = this;
    for (const state of edge) scratch[state] = refined[state] - macro.end[state];
    return this.norm.of(edge, scratch, refined) > 1;
  }

  private record(state: Float64Array, rows: RowSink, row: number): void {
    this.ode.read(state, rows.times[row], this.values, this.rates);
    rows.record(row, this.values, this.rates);
  }
}
