import { setImmediate as nextTurn } from 'node:timers/promises';
import { WaverelaxError } from '@waverelax/model';
import type { ResultChunk } from '@waverelax/waveform';
import type { Report, RunEvent } from '../contracts/report.ts';
import type { RunHooks } from '../contracts/run.ts';
import type { Setup } from '../contracts/setup.ts';
import { Dispatcher } from '../dispatch/dispatcher.ts';
import type { ConvergedWindow, RunContext, Save, Strategy } from '../dispatch/strategy.ts';
import { ResultRows } from './rows/result-rows.ts';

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
  const rows = new ResultRows(setup, warn, checkpoint?.rowsState);
  const verifier = settings.verify
    ? new (await import('./verifier.ts')).Verifier(setup, dispatcher, rows.ranges, warn, checkpoint?.verifierState)
    : undefined;
  const began = seconds() - report.seconds.solve;
  let lastTurn = seconds();
  let handOnAgain: ((chunk: ResultChunk) => Promise<void>) | undefined;

  async function commit(converged: ConvergedWindow, save: Save): Promise<void> {
    const { from, to, sweeps, parts = 1, samples } = converged;
    if (isRepeating && progressAt(to) > storedProgress) {
      const hint = 'Submit the job again. If it holds an FMU, that may not be deterministic.';
      throw new WaverelaxError('internal', 'The resumed run did not repeat the windows that are stored', { hint });
    }
    const onGrid = recording.chunk(grid.timesIn(from, to), samples);
    const settled = rows.take(converged, onGrid);
    const window = report.windows;
    report.windows += parts;
    await verifier?.compare(window, from, to, onGrid);
    if (to >= settings.stop) rows.warnOfHiddenPeaks();
    report.seconds.solve = seconds() - began;
    async function encodeCheckpoint(): Promise<Uint8Array> {
      if (!wire) throw new Error('Checkpoints were not asked for');
      const kept = { verifierState: verifier?.state, rowsState: rows.save() };
      return wire.encodeCheckpoint({ time: to, report, ...kept, state: await save() });
    }
    async function handOn(chunk: ResultChunk): Promise<void> {
      if (!isRepeating) await hooks.onWindow(chunk, encodeCheckpoint);
      emit({ type: 'window', window, from, to, sweeps, progress: progressAt(to) });
    }
    handOnAgain = handOn;
    await handOn(settled);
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
    verifier?.conclude();
    report.status = 'succeeded';
    return report;
  } catch (thrown) {
    const error = hooks.signal?.aborted
      ? new WaverelaxError('cancelled', 'The run was cancelled')
      : WaverelaxError.from(thrown);
    // The rows before a failure are good, and may show its cause. It is the failure that must be reported, though.
    const waiting = error.kind === 'unavailable' ? undefined : rows.flush();
    if (waiting?.times.length) await handOnAgain?.(waiting).catch(() => undefined);
    report.status = error.code === 'cancelled' ? 'cancelled' : 'failed';
    throw error;
  } finally {
    report.seconds.solve = seconds() - began;
    report.coordinatorShare = dispatcher.busyShare;
    tasks.abort();
  }
}
