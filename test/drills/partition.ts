// A coordinator and three workers, each in a network namespace of its own. One worker is cut off in mid-job and
// healed; the job must end with the bits of an undisturbed run, and the worker must serve it again.
import assert from 'node:assert/strict';
import { until } from '../support/child.ts';
import { TestCluster } from '../support/cluster.ts';
import { exampleJob } from '../support/service.ts';
import { addHost, enterOwnNetwork, HUB_ADDRESS } from './network.ts';

// Thousands of small tasks, so that the job outlasts the cut however fast the machine solves.
const JOB = exampleJob('Cells', { set: { N: 100 }, method: 'jacobi', shards: 6, stop: 1000, interval: 1 });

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

try {
  const { service } = cluster;
  const victim = async () => (await service.workers()).find(({ id }) => id.startsWith('host0-'));
  const undisturbed = await service.bits(await service.submit(JOB));
  console.log('The undisturbed run is done');

  const id = await service.submit(JOB);
  await service.reaches(id, 0.1);
  await until('the worker to hold a task', async () => (await victim())?.busy === 1);
  workerHosts[0].cut();
  const takeover = await timed('the cut worker to be replaced', async () => !(await victim()));
  assert.ok(takeover < 10, 'its tasks are taken over within 10 s');
  await service.reaches(id, (await service.job(id)).progress + 0.01);

  workerHosts[0].heal();
  await timed('the healed worker to answer a task of the same job', async () => ((await victim())?.tasks ?? 0) > 0);
  assert.ok((await service.bits(id)).equals(undisturbed), 'the results have the same bits');
  await cluster.redisBecomesClean();
  console.log('Passed: the same bits, and nothing is left in Redis');
} finally {
  await cluster.stop();
}
// Exiting ends the processes that hold the namespaces open.
process.exit(0);
