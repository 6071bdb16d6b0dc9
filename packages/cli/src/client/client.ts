import { buffer } from 'node:stream/consumers';
import type {
  Job,
  JobEvent,
  JobPage,
  JobStatus,
  ResultFormat,
  SignalList,
  Study,
  WorkerList,
} from '@waverelax/coordinator/api';
import { fromProblem } from '@waverelax/coordinator/problem';
import type { PlanSummary } from '@waverelax/engine/contracts/report';
import type { Sweep } from '@waverelax/loader/sweep';
import { WaverelaxError } from '@waverelax/model/errors';
import type { ModelOptions } from '@waverelax/options';
import { checkOptions } from '../library/check-options.ts';
import { readModel } from '../library/model-files.ts';
import { notify, throwIfCancelled } from '../library/observer.ts';
import { decodeResult, type Result, type RunResult } from '../library/result.ts';
import type { Model, Observer } from '../library/types.ts';
import { type ClientSettings, Connection } from './connection.ts';
import { followEvents } from './events.ts';
import { postJob } from './submission.ts';

interface Abortable {
  readonly signal?: AbortSignal;
}

export interface JobFilter {
  readonly status?: JobStatus;
  /** Jobs on a page: 100 by default, 1000 at most. */
  readonly limit?: number;
  /** The `next` of the page before. */
  readonly cursor?: string;
}

export interface ResultSelection extends Abortable {
  /** `*` is a wildcard. Default: all that were recorded. */
  readonly signals?: readonly string[];
  readonly from?: number;
  readonly to?: number;
  /** Thins to at most this many rows, keeping peaks. */
  readonly points?: number;
}

export interface JobObserver extends Observer {
  /** Called with the job when following begins, and when its status changes. */
  onStatus?(job: Job): void;
}

function pathOf(collection: 'jobs' | 'studies', id: string): string {
  // A URL would resolve these as a step to another route.
  if (/^\.{0,2}$/.test(id)) throw new WaverelaxError('not-found', `"${id}" is not an id`);
  return `/v1/${collection}/${encodeURIComponent(id)}`;
}

/** The REST interface of a coordinator. Every method rejects with a `WaverelaxError`. */
export class Client {
  private readonly connection: Connection;

  constructor(settings: string | URL | ClientSettings) {
    this.connection = new Connection(
      typeof settings === 'string' || settings instanceof URL ? { url: settings } : settings,
    );
  }

  get url(): string {
    return this.connection.url;
  }

  /** Submits a job, waits for it and fetches its results. Aborting cancels the job. */
  async simulate(model: Model, options: ModelOptions & JobObserver = {}): Promise<RunResult> {
    const { signal, onProgress, onEvent, onStatus, ...modelOptions } = options;
    checkOptions({ ...modelOptions, signal });
    throwIfCancelled(signal);
    // Not abortable: a job whose id never arrived could not be cancelled.
    const { id } = await this.submit(model, modelOptions);
    const { status, error, report } = await this.wait(id, options).catch(async (thrown) => {
      if (signal?.aborted) await this.cancel(id).catch(() => {});
      throw thrown;
    });
    if (error) throw fromProblem(error);
    if (status !== 'succeeded' || !report) throw new WaverelaxError('cancelled', `Job ${id} was cancelled`);
    return Object.assign(await this.results(id, { signal }), { report });
  }

  /** Sends a model, with the files that it refers to. */
  async submit(model: Model, { inputs, signal, ...options }: ModelOptions & Abortable = {}): Promise<Job> {
    return (await postJob(this.connection, readModel(model, { ...options, inputs }), options, signal)) as Job;
  }

  /** Starts a job for every combination of the swept values. */
  async submitStudy(
    model: Model,
    sweep: Sweep,
    { inputs, signal, ...options }: ModelOptions & Abortable = {},
  ): Promise<Study> {
    return (await postJob(
      this.connection,
      readModel(model, { ...options, inputs }),
      { ...options, sweep },
      signal,
    )) as Study;
  }

  /** Resolves with the job once it has ended, in whatever way. Aborting stops the waiting, not the job. */
  async wait(id: string, observer: JobObserver = {}): Promise<Job> {
    for await (const event of this.events(id, observer)) {
      if (!('job' in event)) notify(observer, event);
      else if (event.type === 'end') return event.job;
      else observer.onStatus?.(event.job);
    }
    throw new WaverelaxError('internal', 'The events of a job stopped before its end');
  }

  /** The job's events from its start to its end. They carry on through a restart of the coordinator. */
  async *events(id: string, { signal }: Abortable = {}): AsyncGenerator<JobEvent> {
    yield* followEvents(this.connection, `${pathOf('jobs', id)}/events`, signal);
  }

  /** What has converged so far. */
  async results(id: string, selection: ResultSelection = {}): Promise<Result> {
    return decodeResult(await buffer(await this.download(id, 'pb', selection)));
  }

  /** What has converged so far, as the bytes of a file. */
  async download(
    id: string,
    format: ResultFormat,
    selection: ResultSelection = {},
  ): Promise<AsyncIterable<Uint8Array>> {
    const { signals, from, to, points, signal } = selection;
    const query = { format, signal: signals, from, to, points };
    return this.connection.stream(`${pathOf('jobs', id)}/results`, { query, signal });
  }

  async job(id: string): Promise<Job> {
    return this.connection.json(pathOf('jobs', id));
  }

  async jobs(filter: JobFilter = {}): Promise<JobPage> {
    return this.connection.json('/v1/jobs', { query: { ...filter } });
  }

  async plan(id: string): Promise<PlanSummary> {
    return this.connection.json(`${pathOf('jobs', id)}/plan`);
  }

  /** The names of the signals that the job records. */
  async signals(id: string): Promise<readonly string[]> {
    return (await this.connection.json<SignalList>(`${pathOf('jobs', id)}/signals`)).signals;
  }

  async cancel(id: string): Promise<Job> {
    return this.connection.json(`${pathOf('jobs', id)}/cancel`, { method: 'POST' });
  }

  async remove(id: string): Promise<void> {
    await this.connection.send(pathOf('jobs', id), { method: 'DELETE' });
  }

  async study(id: string): Promise<Study> {
    return this.connection.json(pathOf('studies', id));
  }

  async cancelStudy(id: string): Promise<Study> {
    return this.connection.json(`${pathOf('studies', id)}/cancel`, { method: 'POST' });
  }

  async workers(): Promise<WorkerList['workers']> {
    return (await this.connection.json<WorkerList>('/v1/workers')).workers;
  }
}
