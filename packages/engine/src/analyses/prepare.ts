import type { OpenBlackBox, System } from '@waverelax/model';
import type { ModelOptions } from '@waverelax/options';
import { OutputGrid } from '@waverelax/waveform';
import type { Report } from '../contracts/report.ts';
import type { PreparedRun } from '../contracts/run.ts';
import { resolveSettings } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import { initialValues, prepareOnset } from '../initial/index.ts';
import { wholeIndex } from '../partition/structural-index.ts';
import { chooseStrategy } from './choose-strategy.ts';
import { execute } from './execute.ts';
import { optionWarnings } from './ignored-options.ts';
import type { PlugIn } from './plug-in.ts';
import { SignalRecording } from './recording.ts';

export interface PrepareContext {
  /** How many tasks can run at once. It bears on the plan, and so on the bits of the result. Default 1. */
  readonly workers?: number;
  /** Needed for a system with black boxes, which are probed here and solved here unless there is an executor. */
  readonly openBlackBox?: OpenBlackBox;
  /** Needed for any method that is not the engine's own. */
  readonly plugIn?: PlugIn;
}

function emptyReport(system: System, method: string): Report {
  return {
    status: 'failed',
    method,
    unknowns: system.equations.size,
    subsystems: 1,
    shards: 1,
    windows: 0,
    sweeps: 0,
    steps: 0,
    evaluations: 0,
    bytesExchanged: 0,
    workers: [],
    seconds: { compile: 0, plan: 0, solve: 0 },
    decisions: [],
    warnings: [...system.warnings],
  };
}

/** Checks the options, finds the initial values and plans the run. The caller adds its loading time to `seconds.compile`. */
export async function prepare(
  system: System,
  options: ModelOptions,
  context: PrepareContext = {},
): Promise<PreparedRun> {
  const began = performance.now();
  const settings = resolveSettings(system, options);
  const report = emptyReport(system, settings.method);
  const recording = new SignalRecording(system, settings);
  const grid = new OutputGrid(settings.recordFrom, settings.stop, settings.interval);
  const { openBlackBox } = context;
  const warn = (warning: string): void => void report.warnings.push(warning);
  const { initial, system: started } = system.assembly
    ? await (await import('../cosimulation/start.ts')).startAssembly(system, settings, openBlackBox)
    : { initial: initialValues(system, settings.start, settings, warn), system };
  const onset = prepareOnset(system, settings, initial, warn);
  const compiled = performance.now();

  const setup: Setup = {
    system: started,
    openBlackBox,
    settings: onset ? { ...settings, onset } : settings,
    recording,
    grid,
    initial,
    workers: Math.max(1, context.workers ?? 1),
    report,
  };
  const strategy = await chooseStrategy(setup, context.plugIn);
  report.warnings.push(...optionWarnings(system, settings, options, strategy.ignores));
  report.seconds.compile = (compiled - began) / 1000;
  report.seconds.plan = (performance.now() - compiled) / 1000;
  const { method, unknowns } = report;
  const planned = {
    method,
    unknowns,
    workers: setup.workers,
    decisions: [...report.decisions],
    warnings: [...report.warnings],
  };
  return {
    signalNames: recording.signals.map((signal) => signal.name),
    rowCount: grid.count,
    parallelism: strategy.parallelism,
    report,
    describe: () => ({
      ...planned,
      index: system.structure.index ?? wholeIndex(system.equations),
      ...strategy.describe(),
    }),
    run: (hooks) => execute(setup, strategy, hooks),
  };
}
