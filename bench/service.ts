// A real coordinator on loopback takes 100 small jobs at once while it compiles a large model, and is asked for
// status all the while.
import { mkdtempSync, rmSync } from 'node:fs';
import { Agent, get } from 'node:http';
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

const agent = new Agent({ keepAlive: true, maxSockets: 16 });

const smallJob = (index: number) => exampleJob('InverterChain', { set: { N: 10, gain: 100 + index }, stop: 20 });
const largeJob = () => exampleJob('Cells', { set: { N: LARGE_UNKNOWNS / 2 }, stop: 1e-3, signals: ['v[1]'] });

const percentile = (sorted: readonly number[], share: number): number => sorted[Math.ceil(share * sorted.length) - 1];

/** By `node:http`, since `fetch` would take more of the machine than the service that is being measured. */
function askStatus(url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    get(url, { agent }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`A status request got ${response.statusCode}.`));
      response.on('end', resolve).resume();
    }).on('error', reject);
  });
}

/**
 * Asks at fixed times, without waiting for answers, and counts from when each request was due. A client that waited
 * would send fewer requests during a stall, and so hide it.
 */
async function statusLatencies(service: Service, id: string, isOver: () => boolean): Promise<number[]> {
  const latencies: Promise<number>[] = [];
  for (let due = performance.now(); !isOver(); due += STATUS_EVERY_MS) {
    await sleep(Math.max(0, due - performance.now()));
    const sent = Math.min(due, performance.now());
    latencies.push(askStatus(`${service.url}/v1/jobs/${id}`).then(() => performance.now() - sent));
  }
  return (await Promise.all(latencies)).sort((a, b) => a - b);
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
  const began = performance.now();
  const secondsTo = (work: Promise<unknown>) => work.then(() => ((performance.now() - began) / 1000).toFixed(1));

  let isOver = false;
  const sampling = statusLatencies(service, watched, () => isOver);
  const large = runToEnd(service, service.submit(largeJob()));
  // The large model must be in hand before the others come, or they would merely go ahead of it.
  await sleep(100);
  const small = requests.map((request) => runToEnd(service, service.submit(request)));
  const [smallSeconds, largeSeconds] = await Promise.all([secondsTo(Promise.all(small)), secondsTo(large)]).finally(
    () => {
      isOver = true;
    },
  );
  const latencies = await sampling;

  const { report } = await service.job(await large);
  const compiling = report ? (report.seconds.compile + report.seconds.plan).toFixed(1) : '?';
  const [median, p99, worst] = [0.5, 0.99, 1].map((share) => percentile(latencies, share));
  console.log(`${SMALL_JOBS} small jobs: all succeeded after ${smallSeconds} s`);
  console.log(
    `${LARGE_UNKNOWNS} unknowns: succeeded after ${largeSeconds} s, of which ${compiling} s to compile and plan`,
  );
  console.log(`${latencies.length} status requests: median ${median.toFixed(1)} ms, worst ${worst.toFixed(0)} ms`);
  console.log(`99th percentile: ${p99.toFixed(1)} ms (target: ${TARGET_P99_MS} ms)`);
  return p99 <= TARGET_P99_MS;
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
