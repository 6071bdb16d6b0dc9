import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { until } from '../../../test/support/child.ts';
import { startRedis, type TestRedis } from '../../../test/support/redis.ts';
import type { Cluster } from './cluster.ts';
import { connectRedisCluster } from './redis/redis-cluster.ts';
import { joinRedisCluster } from './redis/redis-worker.ts';
import { toyProgram, toyRequest } from './testing/toy-task.ts';
import { Gate, runToy, toyFile } from './testing/toys.ts';
import { startThreadCluster } from './threads/thread-cluster.ts';

const threadProgram = toyFile('thread');
let redis: TestRedis;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

const implementations = {
  threads: async (threads: number, allowFmu: boolean) => startThreadCluster({ threads, allowFmu, threadProgram }),
  async redis(threads: number, allowFmu: boolean) {
    const settings = { url: redis.url, prefix: crypto.randomUUID() };
    for (let count = 0; count < threads; count++) {
      const worker = await joinRedisCluster({ ...settings, name: 'toy', threads: 1, allowFmu, threadProgram });
      onTestFinished(() => worker.close(0));
    }
    const cluster = await connectRedisCluster(settings);
    await until('the workers', () => cluster.capacity === threads);
    return cluster;
  },
};

describe.each(['threads', 'redis'] as const)('a cluster on %s', (kind) => {
  async function start(threads: number, allowFmu = false): Promise<Cluster> {
    const cluster = await implementations[kind](threads, allowFmu);
    onTestFinished(() => cluster.close());
    return cluster;
  }

  test('gives each task its own reply, on every thread, fetching the program once a thread', async () => {
    const cluster = await start(2);
    const job = cluster.openJob('job');
    const names = Array.from({ length: 40 }, (_, index) => `task ${index}`);
    const replies = await Promise.all(names.map((echo) => runToy(job, { echo })));

    expect(replies.map(({ echo }) => echo)).toEqual(names);
    expect(replies.every(({ fetches, program }) => fetches === 1 && program === 'toy')).toBe(true);
    expect(job.capacity).toBe(2);
    expect(job.waitingFor()).toBeUndefined();
    for (const { id, tasks, busy, state } of cluster.workers()) {
      expect(tasks).toBeGreaterThan(0);
      expect(tasks).toBe(replies.filter(({ worker }) => worker === id).length);
      expect([busy, state]).toEqual([0, 'ready']);
    }
  });

  test.each([0, 3, 5_000_000])('carries %i arbitrary bytes both ways, and leaves the request whole', async (size) => {
    const job = (await start(1)).openJob('job');
    const body = randomBytes(size + 5).subarray(5);
    const copy = Buffer.from(body);
    const request = toyRequest({}, { program: toyProgram('mirror'), body });
    const reply = await job.run(request, new AbortController().signal);
    expect([copy.equals(reply.body), copy.equals(body), reply.body.byteOffset]).toEqual([true, true, 0]);
  });

  test('sends a task where its affinity was last, in whatever order the tasks come', async () => {
    const job = (await start(2)).openJob('job');
    const sweep = (order: string[]) => Promise.all(order.map((affinity) => runToy(job, {}, { affinity })));
    const [a, b] = await sweep(['a', 'b']);
    expect(a.thread).not.toBe(b.thread);
    expect((await sweep(['b', 'a'])).map(({ thread }) => thread)).toEqual([b.thread, a.thread]);
    expect((await sweep(['b']))[0].thread).toBe(b.thread);
  });

  test('moves a task whose thread is busy, unless it is sticky', async () => {
    const job = (await start(2)).openJob('job');
    const home = (await runToy(job, {}, { affinity: 'a' })).thread;
    const gate = new Gate();
    const blocker = runToy(job, gate.task, { affinity: 'a' });
    await gate.entered();

    const sticky = runToy(job, {}, { affinity: 'a', sticky: true });
    expect((await runToy(job, {}, { affinity: 'other' })).thread).not.toBe(home);
    gate.open();
    expect([(await blocker).thread, (await sticky).thread]).toEqual([home, home]);

    const second = new Gate();
    const secondBlocker = runToy(job, second.task, { affinity: 'a' });
    await second.entered();
    expect((await runToy(job, {}, { affinity: 'a' })).thread).not.toBe(home);
    second.open();
    await secondBlocker;
  });

  test('answers each of many sticky tasks, of which a faulty one fails alone', async () => {
    const job = (await start(1)).openJob('job');
    const sequel = (task) => runToy(job, task, { affinity: 'a', sticky: true });
    for (let k = 0; k < 3; k++) await sequel({});
    const tasks = [{ echo: '0' }, { echo: '1' }, { end: 'throw' }, { echo: '3' }];
    expect(await Promise.allSettled(tasks.map(sequel))).toMatchObject([
      { value: { echo: '0' } },
      { value: { echo: '1' } },
      { reason: { message: 'The toy task is faulty.' } },
      { value: { echo: '3' } },
    ]);
  });

  test('serves a late job before the backlog of an early one', async () => {
    const cluster = await start(1);
    const [early, late] = [cluster.openJob('early'), cluster.openJob('late')];
    const gate = new Gate();
    const order: string[] = [];
    const backlog = [gate.task, {}, {}, {}].map((task) => runToy(early, task).then(() => order.push('early')));
    await gate.entered();
    const latecomer = runToy(late).then(() => order.push('late'));
    gate.open();
    await Promise.all([...backlog, latecomer]);
    expect(order).toEqual(['early', 'late', 'early', 'early', 'early']);
  });

  test('frees a thread inside an endless solve on abort, and never starts an aborted task', async () => {
    const job = (await start(1)).openJob('job');
    const [running, queued] = [new Gate(), new Gate()];
    const abort = new AbortController();
    const results = Promise.allSettled([running, queued].map(({ task }) => runToy(job, task, {}, abort.signal)));
    await running.entered();
    abort.abort();

    expect(await results).toMatchObject([{ reason: { code: 'cancelled' } }, { reason: { code: 'cancelled' } }]);
    expect((await runToy(job, { echo: 'next' })).echo).toBe('next');
    expect(queued.starts).toEqual([]);
    await expect(runToy(job, {}, {}, abort.signal)).rejects.toMatchObject({ code: 'cancelled' });
  });

  test('closing a job stops its tasks, and drops its program unless another job uses it', async () => {
    const cluster = await start(1);
    const [closing, staying] = [cluster.openJob('closing'), cluster.openJob('staying')];
    await runToy(closing, {}, { program: toyProgram('private') });
    await runToy(closing);
    expect((await runToy(staying)).cached).toEqual(['private', 'toy']);
    await closing.close();
    await until('the program to be dropped', async () => !(await runToy(staying)).cached.includes('private'));
    expect((await runToy(staying)).fetches).toBe(1);
    await expect(runToy(closing)).rejects.toMatchObject({ code: 'cancelled' });

    const gate = new Gate();
    const stopped = expect(runToy(staying, gate.task)).rejects.toMatchObject({ code: 'cancelled' });
    await gate.entered();
    await staying.close();
    await stopped;
    await until('the thread to be free', () => cluster.workers()[0].busy === 0);
  });

  test("passes on the solver's error, and does not repeat the task", async () => {
    const job = (await start(1)).openJob('job');
    const gate = new Gate();
    await expect(runToy(job, { started: gate.task.started, end: 'throw' })).rejects.toMatchObject({
      code: 'corrupt-data',
      message: 'The toy task is faulty.',
      hint: 'Mend it.',
    });
    expect(gate.starts).toHaveLength(1);
  });

  test('fails only the job whose task keeps killing its thread', async () => {
    const cluster = await start(1);
    const gate = new Gate();
    const poison = runToy(cluster.openJob('poison'), { started: gate.task.started, end: 'exit-thread' });
    const bystander = cluster.openJob('bystander');
    const replies = Promise.all(['a', 'b', 'c'].map((echo) => runToy(bystander, { echo })));

    await expect(poison).rejects.toMatchObject({ code: 'poison-task', message: expect.stringContaining('status 7') });
    expect(gate.starts).toHaveLength(3);
    expect((await replies).map(({ echo }) => echo)).toEqual(['a', 'b', 'c']);
  });

  test.each([false, true])('gives FMU jobs to threads only if they allow it: %s', async (allowFmu) => {
    const cluster = await start(1, allowFmu);
    const job = cluster.openJob('fmu', { fmu: true });
    expect((await runToy(cluster.openJob('plain'))).allowFmu).toBe(allowFmu);
    expect(job.capacity).toBe(allowFmu ? 1 : 0);
    expect(job.waitingFor()).toEqual(allowFmu ? undefined : expect.stringContaining('--allow-fmu'));
  });

  test('closes inside an endless solve', async () => {
    const cluster = await start(1);
    const gate = new Gate();
    const stopped = expect(runToy(cluster.openJob('job'), gate.task)).rejects.toMatchObject({ code: 'cancelled' });
    await gate.entered();
    expect(cluster.ready()).toBe(true);
    await cluster.close();
    await stopped;
    expect(cluster.ready()).toBe(false);
    await expect(runToy(cluster.openJob('late'))).rejects.toMatchObject({ code: 'cancelled' });
  });
});
