// Runs many jobs while workers, Redis and the coordinator are killed at random. No job may be lost, each must have
// the bits of an undisturbed run, and memory must stay flat. Usage: soak.ts [--jobs 200] [--seed 1]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { type Child, until } from '../support/child.ts';
import { TestCluster } from '../support/cluster.ts';
import { exampleJob, hasEnded } from '../support/service.ts';

const JOBS_AT_ONCE = 4;
const JOBS_BETWEEN_KILLS = 10;
/** Between the second quarter of the jobs and the last. */
const ALLOWED_GROWTH = 1.2;
const KINDS = [40, 60, 80, 100].flatMap((N) => [
  exampleJob('Cells', { set: { N }, stop: 10, method: 'jacobi', shards: 3 }),
  exampleJob('InverterChain', { set: { N }, stop: 30, method: 'gauss-seidel', shards: 3 }),
]);

const { values } = parseArgs({
  options: { jobs: { type: 'string', default: '200' }, seed: { type: 'string', default: '1' } },
});
const [jobCount, seed] = [Number(values.jobs), Number(values.seed)];
assert.ok(
  jobCount >= 40 && Number.isInteger(jobCount) && Number.isInteger(seed),
  'give 40 or more --jobs and a whole --seed',
);
const script = fc.sample(
  fc.record({
    kind: fc.nat(KINDS.length - 1),
    victim: fc.constantFrom('worker', 'worker', 'redis', 'coordinator'),
    delay: fc.nat(500),
  }),
  { seed, numRuns: jobCount, unbiased: true },
);

const cluster = await TestCluster.start({ workers: [{}, {}, {}] });
const { service } = cluster;
/** Never killed, so that a leak has the whole soak in which to show. */
const veteran = cluster.workers[0];
const kills = { worker: 0, redis: 0, coordinator: 0 };
const memory = { worker: [] as number[], coordinator: [] as number[], redis: [] as number[] };

async function kill(victim: keyof typeof kills): Promise<void> {
  kills[victim]++;
  if (victim === 'redis') {
    await cluster.redis.restart();
  } else if (victim === 'coordinator') {
    await cluster.coordinator.stop('SIGKILL');
    await cluster.startCoordinator();
  } else {
    await cluster.workers.find((worker) => worker.running && worker !== veteran)?.stop('SIGKILL');
    await cluster.addWorker();
  }
}

const residentMegabytes = ({ pid }: Child): number => Number(execFileSync('ps', ['-o', 'rss=', '-p', `${pid}`])) / 1024;

async function sampleMemory(): Promise<void> {
  memory.worker.push(residentMegabytes(veteran));
  memory.coordinator.push(residentMegabytes(cluster.coordinator));
  const info = (await cluster.redis.call('INFO', 'memory')) as string;
  memory.redis.push(Number(/used_memory:(\d+)/.exec(info)?.[1]) / 2 ** 20);
}

/** Waits until at most `count` of the jobs are unfinished, and gives those. */
function thinOut(ids: string[], count: number): Promise<string[]> {
  async function probe(): Promise<string[] | false> {
    const unfinished = (await Promise.all(ids.map((id) => service.job(id)))).filter((job) => !hasEnded(job));
    return unfinished.length <= count && unfinished.map(({ id }) => id);
  }
  return until('a job to end', probe, 600);
}

function medianOfQuarter(samples: number[], quarter: number): number {
  const part = samples
    .slice(((quarter - 1) * samples.length) / 4, (quarter * samples.length) / 4)
    .sort((a, b) => a - b);
  return part[part.length >> 1];
}

try {
  const undisturbed: Buffer[] = [];
  for (const kind of KINDS) undisturbed.push(await service.bits(await service.submit(kind)));

  const ids: string[] = [];
  let unfinished: string[] = [];
  for (const [index, { kind, victim, delay }] of script.entries()) {
    ids.push(await service.submit(KINDS[kind]));
    unfinished = await thinOut([...unfinished, ids[index]], JOBS_AT_ONCE - 1);
    await sampleMemory();
    if (index % JOBS_BETWEEN_KILLS !== JOBS_BETWEEN_KILLS / 2) continue;
    // The coordinator's memory can only be judged over one life, so it is spared after the first quarter.
    const chosen = victim === 'coordinator' && index >= jobCount / 4 ? 'worker' : victim;
    await sleep(delay);
    console.log(`Job ${index + 1}: killing ${chosen}`);
    await kill(chosen);
  }

  for (const [index, id] of ids.entries()) {
    assert.ok((await service.bits(id)).equals(undisturbed[script[index].kind]), `job ${id} has the same bits`);
  }
  await cluster.redisBecomesClean();
  console.log(`All ${jobCount} jobs have the same bits. Seed ${seed}; kills: ${JSON.stringify(kills)}`);
  for (const [name, samples] of Object.entries(memory)) {
    const medians = [1, 2, 3, 4].map((quarter) => medianOfQuarter(samples, quarter));
    console.log(`Median MiB of ${name} in each quarter: ${medians.map((value) => value.toFixed(1)).join(', ')}`);
    assert.ok(medians[3] < ALLOWED_GROWTH * medians[1], `the memory of ${name} is flat`);
  }
  console.log('Passed');
} finally {
  await cluster.stop();
}
