import { directPlan, type Plan } from '@waverelax/engine/contracts/plan';
import type { ProgramData } from '@waverelax/engine/contracts/program';
import type { PlanSummary } from '@waverelax/engine/contracts/report';
import { checkPositive, invalidOption, isPartitionForced } from '@waverelax/engine/contracts/settings';
import type { Setup } from '@waverelax/engine/contracts/setup';
import type { Strategy } from '@waverelax/engine/dispatch/strategy';
import { choosePartition } from '@waverelax/engine/partition/choose-partition';
import { namedPartition } from '@waverelax/engine/partition/named-partition';
import { matchNames } from '@waverelax/model';
import type { RunOptions, SubsystemOptions } from '@waverelax/options';
import { METHODS } from '../registry.ts';
import { FIRST_WINDOW, MethodRun } from './method-run.ts';
import { MethodRunner } from './method-runner.ts';

const NAMES_SHOWN = 8;

export const STRATEGIES = new Map(METHODS.map(({ name }) => [name, publishedMethodStrategy]));

/**
 * Runs any method of the registry, knowing none of them. Each window is one task; with `--shards`, the rounds within
 * its steps are tasks instead.
 */
function publishedMethodStrategy(setup: Setup): Strategy {
  const { system, settings, recording, initial, report } = setup;
  for (const option of ['maxSweeps', 'acceleration', 'slices'] as const) {
    if ((settings[option] ?? 'auto') !== 'auto') throw invalidOption(`${settings.method} has no use for ${option}`);
  }
  const gridOnly = `${settings.method} gives rows only at the interval`;
  if (settings.rows === 'faithful')
    throw invalidOption(`${gridOnly}, so they cannot be faithful`, 'Shorten --interval.');
  if (settings.addsRows) report.warnings.push(`${gridOnly}, and they may hide peaks. --rows grid accepts that`);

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
  const { grain } = runner.propagator;
  const ignores: (keyof RunOptions)[] = grain === undefined ? [] : ['maxStep'];
  if (Number.isFinite(grain)) ignores.push('rtol', 'atol');
  return {
    parallelism: report.shards,
    ignores,
    describe: () => ({ ...layout, window }),
    run: (context) => run.run(context),
  };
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
