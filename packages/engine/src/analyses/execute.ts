import { setImmediate as nextTurn } from 'node:timers/promises';
import { WaverelaxError } from '@waverelax/model';
import type { Report, RunEvent } from '../contracts/report.ts';
import type { RunHooks } from '../contracts/run.ts';
import type { Setup } from '../contracts/setup.ts';
import { Dispatcher } from '../dispatch/dispatcher.ts';
import type { ConvergedWindow, RunContext, Save, Strategy } from '../dispatch/strategy.ts';
import { Verifier } from './verifier.ts';

/** Seconds of solving on this thread after which the event loop gets a turn, for signals and progress displays. */
const TURN_INTERVAL = 0.02;

const seconds = (): number => performance.now() / 1000;

/** Runs a strategy, and does for it what is the same for all: results, verification, checkpoints and the report. */
export async function execute(setup: Setup, strategy: Strategy, hooks: RunHooks): Promise<Report> {
  const { settings, recording, grid, report } = setup;
  const { executor, resume, storedProgress = 0 } = hooks;
  const wire = executor || resume || hooks.checkpoints ? await import('../wire/index.ts') : undefined;
  const checkpoint = wire && resume && wire.decodeCheckpoint(resume);
  if (checkpoint) Object.assign(report, checkpoint.report);

  // Aborted at the end too, so that a run that fails leaves no task behind.
  const tasks = new AbortController();
  const signal = hooks.signal ? AbortSignal.any([hooks.signal, tasks.signal]) : tasks.signal;
  const progressAt = (time: number): number => (time - settings.start) / (settings.stop - settings.start);
  const isStoredBeyond = (time: number): boolean => progressAt(time) < storedProgress;
  let isRepeating = checkpoint !== undefined && isStoredBeyond(checkpoint.time);
  const emit = (event: RunEvent): void => (isRepeating ? undefined : hooks.onEvent?.(event));
  const announce = (warning: string): void => emit({ type: 'warning', warning });
  function warn(warning: string): void {
    if (report.warnings.includes(warning)) return;
    report.warnings.push(warning);
    announce(warning);
  }
  const startExecutor = executor ? async () => executor : hooks.startExecutor;
  const connect =
    startExecutor &&
    (async () => {
      const [started, { RemoteTasks }] = await Promise.all([startExecutor(), import('../dispatch/remote-tasks.ts')]);
      return new RemoteTasks(started, report, signal);
    });
  const dispatcher = new Dispatcher(report, emit, signal, connect, setup.openBlackBox);
  const verifier = settings.verify ? new Verifier(setup, dispatcher, checkpoint?.verifierState) : undefined;
  const began = seconds() - report.seconds.solve;
  let lastTurn = seconds();

  async function commit({ from, to, sweeps, parts = 1, samples }: ConvergedWindow, save: Save): Promise<void> {
    if (isRepeating && progressAt(to) > storedProgress) {
      const hint = 'Submit the job again. If it holds an FMU, that may not be deterministic.';
      throw new WaverelaxError('internal', 'The resumed run did not repeat the windows that are stored', { hint });
    }
    const chunk = recording.chunk(grid.timesIn(from, to), samples);
    const window = report.windows;
    report.windows += parts;
    if (verifier) {
      const error = await verifier.compare(window, from, to, chunk);
      report.verification = { maxError: Math.max(error, report.verification?.maxError ?? 0) };
    }
    report.seconds.solve = seconds() - began;
    async function encodeCheckpoint(): Promise<Uint8Array> {
      if (!wire) throw new Error('Checkpoints were not asked for');
      return wire.encodeCheckpoint({ time: to, report, verifierState: verifier?.state, state: await save() });
    }
    if (!isRepeating) await hooks.onWindow(chunk, encodeCheckpoint);
    emit({ type: 'window', window, from, to, sweeps, progress: progressAt(to) });
    isRepeating &&= isStoredBeyond(to);
    if (seconds() - lastTurn < TURN_INTERVAL) return;
    await nextTurn();
    lastTurn = seconds();
  }

  const context: RunContext = {
    dispatcher,
    resume: checkpoint,
    emit,
    warn,
    commit,
    decide(decision) {
      report.decisions.push(decision);
      emit({ type: 'decision', decision });
    },
  };
  try {
    if (!checkpoint) report.warnings.forEach(announce);
    if (executor) await dispatcher.spreadOut();
    await strategy.run(context);
    report.status = 'succeeded';
    return report;
  } catch (thrown) {
    const error = hooks.signal?.aborted
      ? new WaverelaxError('cancelled', 'The run was cancelled')
      : WaverelaxError.from(thrown);
    report.status = error.code === 'cancelled' ? 'cancelled' : 'failed';
    throw error;
  } finally {
    report.seconds.solve = seconds() - began;
    report.coordinatorShare = dispatcher.busyShare;
    tasks.abort();
  }
}
