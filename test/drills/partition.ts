// A coordinator and three workers, each in a network namespace of its own. One worker is cut off in mid-job and
// healed, sooner or later. Each time the job must have the bits of an undisturbed run, and the worker must come back.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support/child.ts';
import { TestCluster } from '../support/cluster.ts';
import { exampleJob } from '../support/service.ts';
import { addHost, enterOwnNetwork, HUB_ADDRESS } from './network.ts';

const JOB = exampleJob('Cells', { set: { N: 48 }, stop: 600, interval: 1, method: 'jacobi', shards: 6 });
/** Longer than a worker waits before it gives up a silent connection. */
const LONG_CUT_MS = 15_000;

async function timed(what: string, probe: () => Promise<boolean>): Promise<number> {
  const began = performance.now();
  await until(what, probe);
  const seconds = (performance.now() - began) / 1000;
  console.log(`${seconds.toFixed(1)} s for ${what}`);
  return seconds;
}

enterOwnNetwork();
const [coordinatorHost, ...workerHosts] = await Promise.all([2, 3, 4, 5].map(addHost));
const cluster = await TestCluster.start({
  redis: { host: HUB_ADDRESS, password: crypto.randomUUID() },
  serve: {
    under: coordinatorHost.under,
    args: ['--host', coordinatorHost.address],
    env: { WAVERELAX_TOKEN: crypto.randomUUID() },
  },
  workers: workerHosts.map(({ under }, index) => ({ under, args: ['--worker-name', `host${index}`] })),
});

const { service } = cluster;
const victim = async () => (await service.workers()).find(({ id }) => id.startsWith('host0-'));

async function takeover(): Promise<void> {
  const seconds = await timed('the cut worker to be given up', async () => !(await victim()));
  assert.ok(seconds < 10, 'its tasks are taken over within 10 s');
}

/** For each kind of cut, what happens before the cable is put back. */
const CUTS: Record<string, (job: string) => Promise<unknown>> = {
  'for two seconds': () => sleep(2000),
  'until its task is taken over, so that its answer comes late': takeover,
  'until the job has ended and its connections have timed out': (job) =>
    Promise.all([takeover(), service.succeeds(job), sleep(LONG_CUT_MS)]),
};

try {
  const undisturbed = await service.bits(await service.submit(JOB));
  for (const [name, whileCut] of Object.entries(CUTS)) {
    console.log(`Cutting a worker off ${name}`);
    const job = await service.submit(JOB);
    await service.reaches(job, 0.1);
    workerHosts[0].cut();
    await until('the cut worker to owe an answer', async () => (await victim())?.busy === 1, 5);
    await whileCut(job);
    workerHosts[0].heal();
    await timed('the healed worker to be back', async () => (await victim()) !== undefined);
    assert.ok((await service.bits(job)).equals(undisturbed), 'the results have the same bits');
  }

  const { id, report } = await service.succeeds(await service.submit(JOB));
  assert.equal(report?.workers.length, 3, 'the healed worker takes tasks again');
  assert.ok((await service.bits(id)).equals(undisturbed), 'its results have the same bits');
  await cluster.redisBecomesClean();
  console.log('Passed: the same bits every time, and nothing is left in Redis');
} finally {
  await cluster.stop();
}
// Exiting ends the processes that hold the namespaces open.
process.exit(0);
