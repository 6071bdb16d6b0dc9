import { type Division, METHODS } from '@waverelax/methods';
import { matchNames, suggest } from '@waverelax/model';
import { fixedWindowEnd } from '@waverelax/waveform';
import type { SubsystemOptions } from '../options.ts';
import { namedPartition } from '../plan/named-partition.ts';
import { directPlan, type Plan } from '../plan/plan.ts';
import { choosePartition, isPartitionForced } from '../plan/planner.ts';
import type { PlanSummary } from '../report.ts';
import { checkPositive, invalidOption } from '../settings.ts';
import { type MethodResult, MethodRunner, type MethodTask } from '../tasks/method-runner.ts';
import type { ProgramData } from '../tasks/program.ts';
import type { RunContext, Setup, Strategy } from './strategy.ts';
import { windowEnd } from './window-control.ts';

const FIRST_WINDOW = 1 / 64;
/** In evaluations: about a second, so that progress, checkpoints and cancelling stay prompt. */
const WINDOW_WORK = 3e7;
const WORK_OF_A_STEP = 100;
const WORK_OF_A_ROUND = 1e5;
const MAX_GROWTH = 2;
const NAMES_SHOWN = 8;

/**
 * Runs any method of the registry, knowing none of them. Each window is one task; with `--shards`, the rounds within
 * its steps are tasks instead. `others` are the names that the engine answers to itself.
 */
export function publishedMethodStrategy(setup: Setup, others: readonly string[]): Strategy {
  const { system, settings, recording, initial, report } = setup;
  const names = METHODS.map(({ name }) => name);
  if (!names.includes(settings.method)) {
    const hint = suggest(settings.method, [...others, ...names]) ?? '`waverelax methods` lists them.';
    throw invalidOption(`There is no method "${settings.method}"`, hint);
  }
  for (const option of ['maxSweeps', 'acceleration', 'slices'] as const) {
    if ((settings[option] ?? 'auto') !== 'auto') throw invalidOption(`${settings.method} has no use for ${option}`);
  }

  const program: ProgramData = {
    system: { ...system, unknowns: { ...system.unknowns, start: initial } },
    settings,
    plan: forcedPlan(setup),
    sampling: recording.sampling,
  };
  const runner = MethodRunner.of(program, {
    explain: (reason) => report.decisions.push({ kind: 'method', reason }),
    warn: (warning) => report.warnings.push(warning),
  });
  if ((settings.shards ?? 1) > 1 && !runner.propagator.division) {
    throw invalidOption(`${settings.method} runs inside one worker here, so it cannot be cut into shards`);
  }
  const layout = describeLayout(setup, runner);
  report.subsystems = layout.subsystems.length;
  report.shards = layout.shards.length;

  const run = new MethodRun(setup, program, runner);
  const window = run.windowEnd(settings.start, FIRST_WINDOW * (settings.stop - settings.start)) - settings.start;
  if (
    settings.window !== undefined &&
    Math.abs(window / settings.window - 1) > 1e-6 &&
    settings.start + window < settings.stop
  ) {
    report.decisions.push({ kind: 'window', reason: `Windows hold whole steps, so the first is ${window} long.` });
  }
  return { parallelism: report.shards, describe: () => ({ ...layout, window }), run: (context) => run.run(context) };
}

function forcedPlan({ system, settings, initial }: Setup): Plan {
  const plan = directPlan(system.equations.size);
  if (!isPartitionForced(settings)) return plan;
  // Terms are unknowns only because the user named them as terms, so a partition need not place them.
  const terms = [...(settings.fastTerms ?? []), ...(settings.implicitTerms ?? [])];
  const signalNames = system.signals.map(({ name }) => name);
  const hidden = new Set(matchNames(terms, signalNames, { ignoreCase: system.ignoreCase, code: 'invalid-option' }));
  const signals = system.signals.filter((_, position) => !hidden.has(position));
  const visible = { ...system, signals };
  if (typeof settings.partition !== 'object') return { ...plan, ...choosePartition(visible, settings, initial) };

  // The steps are the method's own affair, so the checks for subsystem integrators must not see them.
  const entries = settings.partition.map((entry): SubsystemOptions => ('names' in entry ? entry : { names: entry }));
  const overrides = entries.map(({ names, step, ...others }) => {
    const [unused] = Object.keys(others);
    if (unused) throw invalidOption(`${settings.method} takes a step for each subsystem, but no ${unused}`);
    checkPositive(`The step of subsystem ${names[0]}`, step);
    return { step };
  });
  const lists = entries.map(({ names }) => names);
  return { ...plan, partition: namedPartition(visible, lists).partition, overrides };
}

function describeLayout({ system, settings }: Setup, runner: MethodRunner): Pick<PlanSummary, 'subsystems' | 'shards'> {
  const { names } = system.unknowns;
  const whole = [[{ unknowns: Int32Array.from(names.keys()), cost: 1 }]];
  const shards: readonly (readonly { unknowns: Int32Array; cost: number }[])[] =
    runner.shards.length > 0 ? runner.shards : whole;
  const costs = shards.map((pieces) => pieces.reduce((sum, piece) => sum + piece.cost, 0));
  const wholeCost = costs.reduce((sum, cost) => sum + cost) || 1;
  const subsystems = shards.flatMap((pieces, shard) =>
    pieces.map(({ unknowns }) => ({
      size: unknowns.length,
      names: Array.from(unknowns.subarray(0, NAMES_SHOWN), (unknown) => names[unknown]),
      shard,
      reads: [],
      integrator: settings.method,
    })),
  );
  return {
    subsystems,
    shards: shards.map((pieces, shard) => ({
      first: subsystems.findIndex((subsystem) => subsystem.shard === shard),
      count: pieces.length,
      cost: costs[shard] / wholeCost,
    })),
  };
}

class MethodRun {
  constructor(
    private readonly setup: Setup,
    private readonly program: ProgramData,
    private readonly runner: MethodRunner,
  ) {}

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
        : await dispatcher.solve(this.program, 'method', task, { window: report.windows, sweep: 1, shard: 0 });
      report.sweeps++;
      report.steps += result.steps;
      report.evaluations += result.evaluations;
      if (Object.keys(result.findings ?? {}).length > 0) report.findings = result.findings;

      const work = result.evaluations + result.steps * (division ? WORK_OF_A_ROUND : WORK_OF_A_STEP);
      length = (to - from) * Math.min(MAX_GROWTH, WINDOW_WORK / Math.max(work, 1));
      state = result.state;
      const save = () => ({ fields: length, doubles: [state], integers: [] });
      await context.commit({ from, to, sweeps: 1, samples: result.samples }, save);
      from = to;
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
        const result = await dispatcher.solve(program, 'pieces', share, { window, sweep, shard });
        evaluations += result.evaluations;
        let position = 0;
        for (const { writes } of pieces) for (const entry of writes) output[entry] = result.written[position++];
      };
      await Promise.all(runner.shards.map((_, shard) => solveShard(shard)));
    }
  }
}
