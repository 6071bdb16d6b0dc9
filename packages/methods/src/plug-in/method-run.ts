import { type ProgramData, sampleWidth } from '@waverelax/engine/contracts/program';
import type { Setup } from '@waverelax/engine/contracts/setup';
import type { RunContext } from '@waverelax/engine/dispatch/strategy';
import { windowEnd } from '@waverelax/engine/relaxation/window-ends';
import { fixedWindowEnd } from '@waverelax/waveform';
import type { Division } from '../contracts/method.ts';
import type { MethodResult, MethodRunner, MethodTask } from './method-runner.ts';
import { PIECES_TASK, WINDOW_TASK } from './tasks.ts';

export const FIRST_WINDOW = 1 / 64;
/** In evaluations: about a second, so that progress, checkpoints and cancelling stay prompt. */
const WINDOW_WORK = 3e7;
const WORK_OF_A_STEP = 100;
const WORK_OF_A_ROUND = 1e5;
const MAX_GROWTH = 2;
/** Growth beyond this many times the largest start or nominal value is more likely instability than the model. */
const SUSPECT_GROWTH = 1e6;
const GROWTH_WARNING = 'Fixed steps may be unstable here';

/** Takes a published method through a run, window after window. */
export class MethodRun {
  private readonly largestStart: number;

  constructor(
    private readonly setup: Setup,
    private readonly program: ProgramData,
    private readonly runner: MethodRunner,
  ) {
    this.largestStart = setup.initial.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  }

  /** Windows hold whole grains, counted from the start. */
  windowEnd(from: number, length: number): number {
    const { start, stop } = this.setup.settings;
    const { grain } = this.runner.propagator;
    const wanted = windowEnd(this.setup, from, length);
    if (grain === undefined || wanted === stop) return wanted;
    return grain === Infinity ? stop : fixedWindowEnd(start, Math.max(from, wanted - grain), grain, stop);
  }

  async run(context: RunContext): Promise<void> {
    const { settings, report } = this.setup;
    const { propagator, shards } = this.runner;
    const { resume, dispatcher } = context;
    let from = resume?.time ?? settings.start;
    let state = resume?.state.doubles[0] ?? propagator.initialState;
    let length = (resume?.state.fields as number | undefined) ?? FIRST_WINDOW * (settings.stop - settings.start);
    while (from < settings.stop) {
      const to = this.windowEnd(from, length);
      const task = { from, to, state };
      const division = shards.length > 0 ? propagator.division : undefined;
      const result = division
        ? await this.solveInRounds(context, division, task)
        : await dispatcher.solve(this.program, WINDOW_TASK, task, { window: report.windows, sweep: 1, shard: 0 });
      report.sweeps++;
      report.steps += result.steps;
      report.evaluations += result.evaluations;
      if (Object.keys(result.findings ?? {}).length > 0) report.findings = result.findings;

      if (propagator.grain !== undefined) this.warnOfGrowth(context, result.samples, to);

      const work = result.evaluations + result.steps * (division ? WORK_OF_A_ROUND : WORK_OF_A_STEP);
      length = (to - from) * Math.min(MAX_GROWTH, WINDOW_WORK / Math.max(work, 1));
      state = result.state;
      const save = () => ({ fields: length, doubles: [state], integers: [] });
      await context.commit({ from, to, sweeps: 1, samples: result.samples }, save);
      from = to;
    }
  }

  /** Fixed steps have no error control, so an unstable run would otherwise end like any other. */
  private warnOfGrowth(context: RunContext, samples: Float64Array, time: number): void {
    const { system, recording, report } = this.setup;
    const { unknowns } = recording.sampling;
    const width = sampleWidth(recording.sampling);
    const { names, nominal } = system.unknowns;
    if (report.warnings.some((warning) => warning.startsWith(GROWTH_WARNING))) return;
    for (let k = 0; k < samples.length; k += width) {
      const unknown = unknowns[(k / width) % unknowns.length];
      if (Math.abs(samples[k]) <= SUSPECT_GROWTH * Math.max(this.largestStart, nominal[unknown])) continue;
      const growth = `${names[unknown]} reaches ${samples[k].toExponential(1)} by time ${time}`;
      context.warn(`${GROWTH_WARNING}: ${growth}. Check with --verify, or shorten --step.`);
      return;
    }
  }

  /** The steps are driven from here, and each round goes to the shards that have pieces in its phase. */
  private async solveInRounds({ dispatcher }: RunContext, division: Division, task: MethodTask): Promise<MethodResult> {
    const { runner, program } = this;
    const window = this.setup.report.windows;
    const sink = runner.sink(task.from, task.to);
    const marching = division.march(task.state, task.from, task.to, sink);
    let evaluations = 0;
    for (let next = marching.next(), sweep = 1; ; next = marching.next(), sweep++) {
      if (next.done) return { ...next.value, evaluations: evaluations + next.value.evaluations, samples: sink.samples };
      const { output, ...round } = next.value;
      const solveShard = async (shard: number): Promise<void> => {
        const pieces = runner.piecesOf(shard, round.phase);
        if (pieces.length === 0) return;
        const share = { ...round, shard, outputLength: output.length };
        const result = await dispatcher.solve(program, PIECES_TASK, share, { window, sweep, shard });
        evaluations += result.evaluations;
        let position = 0;
        for (const { writes } of pieces) for (const entry of writes) output[entry] = result.written[position++];
      };
      await Promise.all(runner.shards.map((_, shard) => solveShard(shard)));
    }
  }
}
