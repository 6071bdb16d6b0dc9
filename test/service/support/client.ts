import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type CoordinatorSettings, startCoordinator } from '@waverelax/coordinator';
import type { Job, JobEvent, Problem } from '@waverelax/coordinator/api';
import { expect, onTestFinished } from 'vitest';
import { until } from '../../support/child.ts';
import { Service } from '../../support/service.ts';

/** Adds requests that may be refused, and whose whole answer a test can look at. */
export class Rest extends Service {
  private readonly headers: Record<string, string>;

  constructor(url: string, token?: string) {
    super(url, token);
    this.headers = token ? { authorization: `Bearer ${token}` } : {};
  }

  fetch(path: string, init: RequestInit = {}): Promise<Response> {
    return fetch(this.url + path, { ...init, headers: { ...this.headers, ...init.headers } });
  }

  async json(path: string, method = 'GET') {
    const response = await this.fetch(path, { method });
    expect(response.status, await response.clone().text()).toBe(200);
    return response.json();
  }

  post(body: unknown, headers: Record<string, string> = {}): Promise<Response> {
    const init = { body: JSON.stringify(body), headers: { 'content-type': 'application/json', ...headers } };
    return this.fetch('/v1/jobs', { method: 'POST', ...init });
  }

  postModel(source: string, options?: object, headers?: Record<string, string>): Promise<Response> {
    return this.post({ model: { format: 'modelica', source }, options }, headers);
  }

  upload(parts: [name: string, value: string | File][]): Promise<Response> {
    const body = new FormData();
    for (const [name, value] of parts) body.append(name, value);
    return this.fetch('/v1/jobs', { method: 'POST', body });
  }

  async run(source: string, options?: object): Promise<string> {
    return (await accepted(this.postModel(source, options))).id;
  }

  /** The job, once it is as wanted. It is an error if it ends otherwise. */
  becomes(id: string, isAsWanted: (job: Job) => unknown): Promise<Job> {
    return until(`job ${id} to reach ${isAsWanted}`, async () => {
      const job = await this.job(id);
      if (isAsWanted(job)) return job;
      if (job.endedAt) throw new Error(`The job ended too soon: ${JSON.stringify(job)}`);
      return undefined;
    });
  }

  progresses = (id: string) => this.becomes(id, (job) => job.progress > 0);
  fails = async (id: string) => (await this.becomes(id, (job) => job.status === 'failed')).error as Problem;

  async table(id: string, query = ''): Promise<{ columns: string[]; rows: number[][] }> {
    return this.json(`/v1/jobs/${id}/results?format=json&${query}`);
  }

  async csv(id: string): Promise<string> {
    return (await this.fetch(`/v1/jobs/${id}/results`)).text();
  }

  async busyThreads(): Promise<number> {
    return (await this.workers()).reduce((sum, worker) => sum + worker.busy, 0);
  }
}

export async function accepted(answer: Promise<Response>) {
  const response = await answer;
  expect(response.status, await response.clone().text()).toBe(202);
  return response.json();
}

/** The problem document of an answer, which must be one, with this status and code. */
export async function refused(answer: Promise<Response>, status: number, code: string): Promise<Problem> {
  const response = await answer;
  const problem = await response.json();
  expect(problem).toMatchObject({ status, code, type: `urn:waverelax:error:${code}` });
  expect(response.status).toBe(status);
  expect(response.headers.get('content-type')).toContain('application/problem+json');
  return problem;
}

/** The events of a stream, once it has closed. */
export async function eventsOf(response: Response): Promise<(JobEvent & { id?: number })[]> {
  const frames = (await response.text()).split('\n\n').filter((frame) => frame.startsWith('event:'));
  return frames.map((frame) => {
    const [, name, id, data] = /^event: (\w+)\n(?:id: (\d+)\n)?data: (.*)$/.exec(frame) ?? [];
    expect(JSON.parse(data).type).toBe(name);
    return { ...JSON.parse(data), id: id && Number(id) };
  });
}

const makeFolder = (): string => mkdtempSync(join(tmpdir(), 'waverelax-'));
const removeFolder = (folder: string): void => rmSync(folder, { recursive: true, force: true });

/** A folder for the running test. */
export function temporaryFolder(): string {
  const folder = makeFolder();
  onTestFinished(() => removeFolder(folder));
  return folder;
}

export type TestService = Rest & { close(): Promise<void> };

/** A coordinator in this process. However slow the machine, it answers a submission only once that is checked. */
export async function startService(settings: Partial<CoordinatorSettings> = {}): Promise<TestService> {
  const data = settings.data ?? makeFolder();
  const quiet = { port: 0, threads: 2, logLevel: 'silent', checkSeconds: 120, drainSeconds: 0 } as const;
  const coordinator = await startCoordinator({ ...quiet, data, ...settings });
  const rest = new Rest(coordinator.url, settings.token);
  async function close(): Promise<void> {
    await coordinator.close();
    if (!settings.data) removeFolder(data);
  }
  return Object.assign(rest, { close });
}

/** A coordinator for the running test. */
export async function serviceForTest(settings: Partial<CoordinatorSettings> = {}): Promise<TestService> {
  const service = await startService({ threads: 1, ...settings });
  onTestFinished(service.close);
  return service;
}
