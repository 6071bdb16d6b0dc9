import { availableParallelism } from 'node:os';
import { loadSettingsOf, type PreparedRun, prepare, type Report } from '@waverelax/engine';
import { type OpenModel, openFmu, openModel, type Parameters } from '@waverelax/loader';
import { PUBLISHED_METHODS } from '@waverelax/methods/plug-in';
import { WaverelaxError } from '@waverelax/model';
import type { ModelOptions } from '@waverelax/options';
import type { Cluster, JobExecutor } from '@waverelax/transport';
import type { ResultChunk } from '@waverelax/waveform';
import type { NamedModel } from './model-files.ts';
import { notify, shareProgress, throwIfCancelled } from './observer.ts';
import type { Observer } from './types.ts';

/** A model with its options, to be run on this machine: once, or for each member of a study. */
export class LocalModel {
  /** Started by the first run that has a use for threads, and shared by the rest. */
  private cluster?: Promise<Cluster>;
  private runsAtOnce = 1;
  private runCount = 0;

  private constructor(
    private readonly model: OpenModel,
    private readonly modelName: string | undefined,
    private readonly options: ModelOptions,
    private readonly threads: number,
  ) {}

  static async open(files: NamedModel, options: ModelOptions, threads = availableParallelism()): Promise<LocalModel> {
    if (!Number.isInteger(threads) || threads < 1) {
      throw new WaverelaxError('invalid-option', `The number of threads must be 1 or more, not ${threads}`);
    }
    return new LocalModel(await openModel(files), files.modelName, options, threads);
  }

  /** If the options ask for work side by side, the threads start now, and come up while the model is loaded. */
  async expectRun(): Promise<void> {
    const { method, shards = 1, slices = 1 } = this.options;
    // Under Gauss-Seidel, shards mostly wait for each other.
    const isSideBySide = method === 'parareal' || slices > 1 || (shards > 1 && method !== 'gauss-seidel');
    if (this.threads > 1 && isSideBySide) await this.startThreads();
  }

  /** Loads and plans the model, with these parameters set as well. */
  async prepare(parameters: Parameters = {}): Promise<PreparedRun & { readonly name: string }> {
    const settings = loadSettingsOf({ ...this.options, set: { ...this.options.set, ...parameters } });
    const began = performance.now();
    const system = await this.model.load({ ...settings, modelName: this.modelName });
    const loadSeconds = (performance.now() - began) / 1000;
    const prepared = await prepare(system, this.options, {
      workers: this.threads,
      openBlackBox: openFmu,
      plugIn: PUBLISHED_METHODS,
    });
    prepared.report.seconds.compile += loadSeconds;
    return Object.assign(prepared, { name: system.name });
  }

  async run(
    prepared: PreparedRun,
    observer: Observer,
    onRows: (rows: ResultChunk) => void | Promise<void>,
  ): Promise<Report> {
    const usesThreads = this.threads > 1 && prepared.parallelism * this.runsAtOnce > 1;
    let executor: JobExecutor | undefined;
    const startExecutor = async (): Promise<JobExecutor> => {
      executor = (await this.startThreads()).openJob(`run-${++this.runCount}`);
      return executor;
    };
    try {
      return await prepared.run({
        executor: usesThreads ? await startExecutor() : undefined,
        startExecutor: this.threads > 1 ? startExecutor : undefined,
        signal: observer.signal,
        onEvent: (event) => notify(observer, event),
        onWindow: (rows) => (rows.times.length > 0 ? onRows(rows) : undefined),
      });
    } catch (thrown) {
      throwIfCancelled(observer.signal);
      throw thrown;
    } finally {
      await executor?.close();
    }
  }

  /** Calls `each` for every member, as many at once as there are threads. After a rejection it starts no more. */
  async runFamily<T>(
    family: readonly Parameters[],
    onProgress: Observer['onProgress'],
    each: (parameters: Parameters, onProgress: (progress: number) => void, member: number) => Promise<T>,
  ): Promise<T[]> {
    this.runsAtOnce = Math.min(this.threads, family.length);
    const shares = shareProgress(family.length, onProgress);
    const results: T[] = [];
    // The lanes share one generator, which the first of them to throw closes for all.
    const members = (function* () {
      yield* family.entries();
    })();
    const lane = async () => {
      for (const [member, parameters] of members) results[member] = await each(parameters, shares[member], member);
    };
    const lanes = await Promise.allSettled(Array.from({ length: this.runsAtOnce }, lane));
    const failed = lanes.find((outcome) => outcome.status === 'rejected');
    if (failed) throw failed.reason;
    return results;
  }

  async close(): Promise<void> {
    await (await this.cluster)?.close();
  }

  private startThreads(): Promise<Cluster> {
    // Whoever runs an FMU on their own machine has chosen to trust it.
    const settings = { threads: this.threads, allowFmu: true };
    this.cluster ??= import('@waverelax/transport/threads').then((module) => module.startThreadCluster(settings));
    return this.cluster;
  }
}
