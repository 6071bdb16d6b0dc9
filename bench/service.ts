// A real coordinator on loopback takes 100 small jobs at once while it compiles a large model, and is asked for
// status all the while.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TestCluster } from '../test/support/cluster.ts';
import { startServe } from '../test/support/processes.ts';
import { exampleJob, Service } from '../test/support/service.ts';

const SMALL_JOBS = 100;
const LARGE_UNKNOWNS = 200_000;
const STATUS_EVERY_MS = 10;
const TARGET_P99_MS = 100;

const smallJob = (index: number) => exampleJob('InverterChain', { set: { N: 10, gain: 100 + index }, stop: 20 });
const largeJob = () => exampleJob('Cells', { set: { N: LARGE_UNKNOWNS / 2 }, stop: 1e-3, signals: ['v[1]'] });

/** Prints a summary of the latencies, and returns their 99th percentile. */
function summarize(title: string, latencies: readonly number[]): number {
  const sorted = latencies.toSorted((a, b) => a - b);
  const [median, p99, worst] = [0.5, 0.99, 1].map((share) => sorted[Math.ceil(share * sorted.length) - 1]);
  const figures = `median ${median.toFixed(1)} ms, 99th percentile ${p99.toFixed(0)} ms, worst ${worst.toFixed(0)} ms`;
  console.log(`${sorted.length} status requests ${title}: ${figures}`);
  return p99;
}

/** Returns a function that ends the watch, and gives the latencies in the order of the requests. */
async function watchStatus(service: Service, id: string): Promise<() => Promise<number[]>> {
  const watcher = fork(join(import.meta.dirname, 'status-watcher.ts'), [
    `${service.url}/v1/jobs/${id}`,
    `${STATUS_EVERY_MS}`,
  ]);
  await once(watcher, 'message');
  return async () => {
    watcher.send('stop');
    const [latencies] = await once(watcher, 'message');
    return latencies;
  };
}

async function runToEnd(service: Service, submitted: Promise<string>): Promise<string> {
  const id = await submitted;
  await (await service.request('GET', `/v1/jobs/${id}/events`)).text();
  const job = await service.job(id);
  if (job.status !== 'succeeded') throw new Error(`A job went wrong: ${JSON.stringify(job)}`);
  return id;
}

async function measure(service: Service): Promise<boolean> {
  const watched = await runToEnd(service, service.submit(smallJob(-1)));
  const requests = Array.from({ length: SMALL_JOBS }, (_, index) => smallJob(index));
  const endWatch = await watchStatus(service, watched);
  const began = performance.now();
  const secondsTo = (work: Promise<unknown>) => work.then(() => ((performance.now() - began) / 1000).toFixed(1));

  const large = runToEnd(service, service.submit(largeJob()));
  // The large model must be in hand before the others come, or they would merely go ahead of it.
  await sleep(100);
  const small = requests.map((request) => runToEnd(service, service.submit(request)));
  const [smallSeconds, largeSeconds] = await Promise.all([secondsTo(Promise.all(small)), secondsTo(large)]);
  const latencies = await endWatch();

  const { report } = await service.job(await large);
  const compiling = report ? report.seconds.compile + report.seconds.plan : 0;
  console.log(`${SMALL_JOBS} small jobs: all succeeded after ${smallSeconds} s`);
  console.log(`${LARGE_UNKNOWNS} unknowns: planned after ${compiling.toFixed(1)} s, succeeded after ${largeSeconds} s`);
  summarize('until all had ended', latencies);
  const whileCompiling = latencies.slice(0, Math.ceil((1000 * compiling) / STATUS_EVERY_MS));
  return summarize('while it compiled', whileCompiling) <= TARGET_P99_MS;
}

async function onThreads(): Promise<boolean> {
  const data = mkdtempSync(join(tmpdir(), 'waverelax-bench-'));
  const coordinator = await startServe(data);
  try {
    return await measure(new Service(coordinator.url));
  } finally {
    await coordinator.stop('SIGTERM');
    rmSync(data, { recursive: true });
  }
}

async function onWorkers(): Promise<boolean> {
  const cluster = await TestCluster.start({ workers: [{}, {}] });
  return measure(cluster.service).finally(() => cluster.stop());
}

export async function serviceUnderLoad(): Promise<void> {
  console.log('\nThe service under load, on its own threads');
  const isQuickOnThreads = await onThreads();
  console.log('\nThe same on two worker processes');
  const isQuickOnWorkers = await onWorkers();
  if (!isQuickOnThreads || !isQuickOnWorkers) throw new Error('Status requests were answered too slowly.');
}
