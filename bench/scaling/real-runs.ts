import { type ChildProcess, execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Job } from '@waverelax/coordinator/api';
import type { Report } from '@waverelax/engine';
import { sum } from '@waverelax/engine/policy/parallel-time';
import { TestCluster } from '../../test/support/cluster.ts';
import { hasEnded } from '../../test/support/service.ts';
import { childrenOf, mainThreadSeconds, processSeconds } from './cpu-time.ts';
import { HOPS, type Hop } from './replay.ts';
import type { Workload } from './workloads.ts';

const BIN = join(import.meta.dirname, '../../bin/waverelax.js');
/** Asking more often would take time from the workers. */
const POLL_MS = 1000;

export interface RealRun {
  readonly report: Report;
  /** From the start of the process, or the submission of the job, to its end. */
  readonly wholeSeconds: number;
  /** As CSV, whose numbers give back the doubles exactly. */
  readonly results: string;
}

function flagsOf({ set = {}, options: { signals = [], ...options } }: Workload): string[] {
  return [
    ...Object.entries(set).flatMap(([name, value]) => ['--set', `${name}=${value}`]),
    ...signals.flatMap((signal) => ['--signal', signal]),
    ...Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]),
  ];
}

export async function runOnThreads(
  workload: Workload,
  threads: number,
  onStart?: (child: ChildProcess) => void,
): Promise<RealRun> {
  const folder = mkdtempSync(join(tmpdir(), 'waverelax-'));
  const [model, output, report] = [workload.format === 'spice' ? 'model.cir' : 'model.mo', 'out.csv', 'report.json'];
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
  try {
    writeFileSync(join(folder, model), workload.source);
    const flags = [...flagsOf(workload), '--threads', `${threads}`, '-q', '-o', output, '--report', report];
    const began = performance.now();
    const running = promisify(execFile)(process.execPath, [BIN, 'run', model, ...flags], { cwd: folder });
    onStart?.(running.child);
    await running;
    return {
      wholeSeconds: (performance.now() - began) / 1000,
      report: JSON.parse(read(report)),
      results: read(output),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** On a Redis, a coordinator and workers of one thread each, all fresh processes. */
async function submitted<Result>(
  { format, source, set, options }: Workload,
  workers: number,
  follow: (cluster: TestCluster, id: string) => Promise<Result>,
): Promise<Result> {
  const cluster = await TestCluster.start({ workers: Array.from({ length: workers }, () => ({})) });
  try {
    const request = JSON.stringify({ model: { format, source }, options: { ...options, set } });
    return await follow(cluster, await cluster.service.submit(JSON.parse(request)));
  } finally {
    await cluster.stop();
  }
}

async function endOf({ service }: TestCluster, id: string): Promise<Job> {
  while (!hasEnded(await service.job(id))) await sleep(POLL_MS);
  return service.succeeds(id);
}

export function runOverRedis(workload: Workload, workers: number): Promise<RealRun> {
  return submitted(workload, workers, async (cluster, id) => {
    const { report, createdAt, endedAt } = await endOf(cluster, id);
    const wholeSeconds = (Date.parse(endedAt as string) - Date.parse(createdAt)) / 1000;
    return { report: report as Report, wholeSeconds, results: (await cluster.service.results(id, 'csv')).toString() };
  });
}

async function timesSoFar({ coordinator, workers, redis }: TestCluster): Promise<Record<Hop, number>> {
  const redisTimes = String(await redis.call('INFO', 'cpu')).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm);
  return {
    coordinator: sum(childrenOf(coordinator.pid as number).map(mainThreadSeconds)),
    service: processSeconds(coordinator.pid as number),
    broker: sum([...redisTimes].map(([, seconds]) => Number(seconds))),
    worker: sum(workers.map(({ pid }) => mainThreadSeconds(pid as number))),
  };
}

/** The CPU seconds of all who pass messages on, from the end of a job's first window to the end of its last. */
export function passingTimes(workload: Workload, workers: number): Promise<Record<Hop, number>> {
  return submitted(workload, workers, async (cluster, id) => {
    await cluster.service.reaches(id, Number.MIN_VALUE);
    const before = await timesSoFar(cluster);
    await endOf(cluster, id);
    const after = await timesSoFar(cluster);
    return Object.fromEntries(HOPS.map((hop) => [hop, after[hop] - before[hop]])) as Record<Hop, number>;
  });
}
