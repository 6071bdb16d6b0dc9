import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { until } from '../support/child.ts';
import { type ProcessOptions, startServe, startWorker, waverelax } from '../support/processes.ts';
import { startRedis } from '../support/redis.ts';
import { accepted, eventsOf, Rest, serviceForTest, temporaryFolder } from './support/client.ts';
import { DECAY, ENDLESS, ONE_LONG_SOLVE, RELAXED, RING } from './support/models.ts';

async function serve(data: string, options: ProcessOptions = {}) {
  const child = await startServe(data, { ...options, args: ['--threads', '1', ...(options.args ?? [])] });
  onTestFinished(async () => void (await child.stop()));
  return { child, rest: new Rest(child.url, options.env?.WAVERELAX_TOKEN) };
}

/** The living processes, as [pid, parent's pid]. */
function processes(): number[][] {
  const lines = execFileSync('ps', ['-A', '-o', 'stat=,pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const fields = lines.map((line) => line.trim().split(/\s+/));
  return fields.filter(([state]) => !state.startsWith('Z')).map(([, ...ids]) => ids.map(Number));
}

const runnersOf = (coordinator) => processes().flatMap(([pid, parent]) => (parent === coordinator.pid ? [pid] : []));

function integrityOf(data: string): string {
  const database = new Database(join(data, 'jobs.sqlite'));
  const [verdict] = database.prepare('PRAGMA integrity_check').pluck().all();
  database.close();
  return verdict;
}

test('a job survives the death of its own process and a drain, with the same bits on other threads', async () => {
  const data = temporaryFolder();
  const first = await serve(data);
  const id = await first.rest.run(RING, ENDLESS);
  await first.rest.progresses(id);
  for (const pid of runnersOf(first.child)) process.kill(pid, 'SIGKILL');
  await first.child.printed(/job resumed/);
  const stream = await first.rest.fetch(`/v1/jobs/${id}/events`);

  expect(await first.child.stop('SIGTERM')).toBe(0);
  expect(first.child.output).toMatch(new RegExp(`"job":"${id}".*job suspended`));
  expect((await eventsOf(stream)).at(-1).type).not.toBe('end');

  const { child, rest } = await serve(data, { args: ['--threads', '2'] });
  const [, stoppedAt] = await child.printed(/"workers":1,"progress":([^,]+),.*job resumed/);
  const undisturbed = await rest.run(RING, ENDLESS);
  const wellPast = Number(stoppedAt) + 10 / ENDLESS.stop;
  for (const job of [id, undisturbed]) {
    await rest.reaches(job, wellPast);
    await rest.json(`/v1/jobs/${job}/cancel`, 'POST');
  }
  const rowsOf = async (job) => (await rest.table(job, `to=${wellPast * ENDLESS.stop - 1}`)).rows;
  expect((await rowsOf(id)).length).toBeGreaterThan(10);
  expect(await rowsOf(id)).toEqual(await rowsOf(undisturbed));
  const events = await eventsOf(await rest.fetch(`/v1/jobs/${id}/events`));
  const windowEnds = events.filter((event) => event.type === 'window').map((event) => event.to);
  expect(windowEnds).toEqual(windowEnds.map((_, window) => (window + 1) * ENDLESS.window));
});

test('a second coordinator is refused until the first is killed, which loses no job and leaves no process', async () => {
  const data = temporaryFolder();
  const first = await serve(data, { args: ['--check-seconds', '0'] });
  const rival = waverelax('serve', { args: ['--port', '0', '--data', data] });
  expect(await rival.exited).toBe(2);
  expect(rival.output).toContain('Another coordinator is using the data folder');

  const large = await first.rest.run(RING, { set: { N: 1_000_000 }, signals: ['x[1]'] });
  const submit = (rest) => accepted(rest.postModel(DECAY, {}, { 'idempotency-key': 'kept' }));
  const runners = runnersOf(first.child);
  const { id } = await submit(first.rest);
  await first.child.stop('SIGKILL');
  expect(runners.length).toBeGreaterThan(0);
  await until('the runners to go', () => !processes().some(([pid]) => runners.includes(pid)));

  const second = await serve(data);
  expect(await second.rest.json(`/v1/jobs/${large}/cancel`, 'POST')).toMatchObject({ status: 'cancelled' });
  expect((await submit(second.rest)).id).toBe(id);
  await second.rest.succeeds(id);
});

test('a drain gives a long solve its time, refuses new jobs meanwhile, and then keeps the job for later', async () => {
  const data = temporaryFolder();
  const service = await serviceForTest({ data, drainSeconds: 2 });
  const id = await service.run(RING, ONE_LONG_SOLVE);
  await until('the solve to begin', async () => (await service.busyThreads()) === 1);
  const closed = service.close();
  const answers = await Promise.all([service.fetch('/readyz'), service.postModel(DECAY), service.fetch('/healthz')]);
  expect(answers.map((answer) => answer.status)).toEqual([503, 503, 200]);
  await closed;
  const next = await serviceForTest({ data });
  await next.becomes(id, (job) => job.status === 'running');
});

test.each([
  ['the quota of the store', { args: ['--max-store-mb', '6'] }],
  ['a disk that takes no more', { under: ['bash', '-c', 'ulimit -f 6000 && exec "$@"', 'bash'] }],
])('%s fails the job clearly, and leaves the store whole', async (_, options) => {
  const data = temporaryFolder();
  const { child, rest } = await serve(data, options);
  const earlier = await rest.run(DECAY);
  await rest.succeeds(earlier);
  const expected = await rest.csv(earlier);

  const id = await rest.run(RING, { ...RELAXED, stop: 1000, interval: 0.001 });
  expect(await rest.fails(id)).toMatchObject({ code: 'storage-full', status: 507 });
  const { rows } = await rest.table(id, 'signal=x[1]');
  expect(rows.length).toBeGreaterThan(2000);
  expect(rows.length).toBe(Math.round(rows.at(-1)[0] / 0.001) + 1);
  expect(await rest.csv(earlier)).toBe(expected);

  expect((await rest.fetch(`/v1/jobs/${id}`, { method: 'DELETE' })).status).toBe(204);
  await until('the space to come back', () => statSync(join(data, 'jobs.sqlite')).size < 1_000_000);
  await rest.succeeds(await rest.run(DECAY));
  expect(await child.stop('SIGTERM')).toBe(0);
  expect(integrityOf(data)).toBe('ok');
});

test('with Redis, a job waits for a worker and says so; its keys go when it ends; the log holds no secret', async () => {
  const redis = await startRedis({ password: 'redis-secret' });
  onTestFinished(() => redis.stop());
  const env = { WAVERELAX_TOKEN: 'token-secret', WAVERELAX_REDIS: redis.url, WAVERELAX_LOG_LEVEL: 'debug' };
  const { child, rest } = await serve(temporaryFolder(), { env });
  const id = await rest.run(RING, ENDLESS);
  expect(await rest.job(id)).toMatchObject({ status: 'queued', waitingFor: expect.stringMatching(/a worker/) });

  const worker = await startWorker(redis.url);
  onTestFinished(async () => void (await worker.stop()));
  expect(await rest.progresses(id)).not.toHaveProperty('waitingFor');
  await worker.stop('SIGTERM');
  expect(await rest.becomes(id, (job) => job.waitingFor)).toMatchObject({ status: 'running' });
  await rest.json(`/v1/jobs/${id}/cancel`, 'POST');
  expect((await redis.keys()).filter((key) => key.includes(id) || key.includes('program'))).toEqual([]);

  await redis.stop();
  await until('readiness to fail', async () => (await rest.fetch('/readyz')).status === 503);
  expect((await rest.job(await rest.run(DECAY))).waitingFor).toMatch(/Redis/);
  expect(await child.stop('SIGTERM')).toBe(0);
  expect(child.output).toMatch(new RegExp(`"job":"${id}".*"shard":1,"worker":"${worker.id}"`));
  expect(child.output).not.toContain('secret');
});

test.each([
  [['--port', '70000'], {}, /--port must be a whole number from 0 to 65535/],
  [[], { WAVERELAX_MAX_BODY_MB: 'plenty' }, /--max-body-mb must be a number/],
])('serve %j %j is bad usage', async (args, env, message) => {
  const child = waverelax('serve', { args: ['--data', temporaryFolder(), ...args], env });
  expect(await child.exited).toBe(2);
  expect(child.output).toMatch(message);
});

test('a port in use is named, and the data folder is let go', async () => {
  const data = temporaryFolder();
  const port = Number(new URL((await serviceForTest()).url).port);
  await expect(serviceForTest({ data, port })).rejects.toThrow(/port is in use/);
  await (await serviceForTest({ data })).json('/readyz');
});

test('a job that was left queued in a store of version 1 is run', async () => {
  const data = temporaryFolder();
  const database = new Database(join(data, 'jobs.sqlite'));
  database.exec(readFileSync('services/coordinator/src/store/testing/version-1.sql', 'utf8'));
  database.close();
  const service = await serviceForTest({ data });
  const [{ id }] = (await service.json('/v1/jobs')).jobs;
  await service.succeeds(id);
  expect((await service.table(id)).rows.at(-1)).toEqual([2, expect.closeTo(Math.exp(-2), 4)]);
});
