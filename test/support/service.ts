import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Job, JobOptions, JobRequest, WorkerList } from '@waverelax/coordinator/api';
import { until } from './child.ts';

export const examplePath = (name: string): string => join(import.meta.dirname, `../../examples/${name}.mo`);

export function exampleJob(name: string, options: JobOptions): JobRequest {
  return { model: { format: 'modelica', source: readFileSync(examplePath(name), 'utf8') }, options };
}

export const hasEnded = (job: Job): boolean => job.status !== 'queued' && job.status !== 'running';

/** A coordinator as any HTTP client sees it. It shares no code with the product's client. */
export class Service {
  constructor(
    public url: string,
    private readonly token?: string,
  ) {}

  async request(method: string, path: string, body?: unknown, extraHeaders: object = {}): Promise<Response> {
    const headers = {
      ...(this.token && { authorization: `Bearer ${this.token}` }),
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...extraHeaders,
    };
    const response = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${method} ${path} gave ${response.status}: ${await response.text()}`);
    return response;
  }

  async submit(request: JobRequest, idempotencyKey?: string): Promise<string> {
    const headers = idempotencyKey ? { 'idempotency-key': idempotencyKey } : {};
    return (await (await this.request('POST', '/v1/jobs', request, headers)).json()).id;
  }

  async job(id: string): Promise<Job> {
    return (await this.request('GET', `/v1/jobs/${id}`)).json();
  }

  async workers(): Promise<WorkerList['workers']> {
    return (await (await this.request('GET', '/v1/workers')).json()).workers;
  }

  async results(id: string, format: string): Promise<Buffer> {
    return Buffer.from(await (await this.request('GET', `/v1/jobs/${id}/results?format=${format}`)).arrayBuffer());
  }

  /** Waits until the job has come this far. Rejects if it ends first, since a fault would then miss it. */
  reaches(id: string, progress: number): Promise<Job> {
    return until(`job ${id} to reach ${progress}`, async () => {
      const job = await this.job(id);
      if (hasEnded(job)) throw new Error(`The job ended too early: ${JSON.stringify(job)}`);
      return job.progress >= progress && job;
    });
  }

  async succeeds(id: string): Promise<Job> {
    await until(`job ${id} to end`, async () => hasEnded(await this.job(id)), 600);
    const job = await this.job(id);
    if (job.status !== 'succeeded') throw new Error(`The job is ${job.status}: ${JSON.stringify(job.error)}`);
    return job;
  }

  /** Waits for the job to succeed, and gives its results as binary doubles. */
  async bits(id: string): Promise<Buffer> {
    await this.succeeds(id);
    return this.results(id, 'pb');
  }
}
