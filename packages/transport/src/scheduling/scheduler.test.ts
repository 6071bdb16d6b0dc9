import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toyRequest } from '../testing/toy-task.ts';
import type { Attempt, Host, Outcome } from './attempt.ts';
import { Scheduler } from './scheduler.ts';

const never = new AbortController().signal;

/** A worker whose attempts end when and how the test says. */
class ManualHost implements Host {
  readonly allowFmu = false;
  readonly held = new Map<number, Attempt & { finish(outcome: Outcome): void }>();

  constructor(
    readonly id: string,
    readonly threads: number,
  ) {}

  get jobs(): string[] {
    return [...this.held.values()].map(({ jobId }) => jobId).sort();
  }

  solve(thread: number, attempt: Attempt): Promise<Outcome> {
    expect(this.held.has(thread)).toBe(false);
    return new Promise((finish) => this.held.set(thread, { ...attempt, finish }));
  }

  /** Ends the oldest attempt, of `jobId` if one is given. By default it answers with the request. */
  async end(jobId?: string, outcome?: Outcome): Promise<void> {
    const [thread, attempt] = [...this.held].find(([, held]) => held.jobId === (jobId ?? held.jobId)) ?? [];
    if (thread !== undefined) this.held.delete(thread);
    attempt?.finish(outcome ?? { type: 'solved', body: attempt.body });
    await nextTurn();
  }
}

function setUp(threads: number) {
  const scheduler = new Scheduler({ release() {} });
  const host = new ManualHost('host', threads);
  scheduler.add(host);
  async function submit(jobId: string, count: number) {
    const job = scheduler.openJob(jobId);
    const results = Promise.allSettled(Array.from({ length: count }, () => job.run(toyRequest({}), never)));
    await nextTurn();
    return { results };
  }
  return { host, submit };
}

test('jobs with a backlog come to hold equal numbers of threads', async () => {
  const { host, submit } = setUp(6);
  await submit('a', 100);
  expect(host.jobs.join('')).toBe('aaaaaa');
  await submit('b', 10);
  await submit('c', 10);
  for (let turn = 0; turn < 12; turn++) await host.end();
  expect(host.jobs.join('')).toBe('aabbcc');
});

test('a task under suspicion gets a busy worker to itself', async () => {
  const { host, submit } = setUp(2);
  await submit('suspect', 1);
  await submit('other', 100);
  for (let crash = 0; crash < 2; crash++) await host.end('suspect', { type: 'crashed', reason: 'test' });
  expect(host.jobs).toEqual(['other']);
  await host.end('other');
  expect(host.jobs).toEqual(['suspect']);
  await host.end('suspect');
  expect(host.jobs).toEqual(['other', 'other']);
});

test('shards that share a thread part when another has none, and then stay', async () => {
  const scheduler = new Scheduler({ release() {} });
  const job = scheduler.openJob('job');
  const join = (id) =>
    scheduler.add({ id, threads: 1, allowFmu: false, solve: async (_, { body }) => ({ type: 'solved', body }) });
  const workerOf = async (affinity, sticky = false) =>
    (await job.run(toyRequest({}, { affinity, sticky }), never)).worker;
  join('old');
  expect([await workerOf('a'), await workerOf('b')]).toEqual(['old', 'old']);
  join('new');
  expect([await workerOf('a', true), await workerOf('b'), await workerOf('a'), await workerOf('b')]).toEqual([
    'old',
    'new',
    'old',
    'new',
  ]);
});

test('between threads whose speeds swap, it is always the same shards that move', async () => {
  const scheduler = new Scheduler({ release() {} });
  const hosts = ['a', 'b'].map((id) => new ManualHost(id, 1));
  for (const host of hosts) scheduler.add(host);
  const job = scheduler.openJob('job');
  const compiled = new Set();
  for (let window = 0; window < 8; window++) {
    const sweep = Array.from({ length: 8 }, async (_, k) => {
      const shard = (k + 3 * window) % 8;
      const { worker } = await job.run(toyRequest({}, { affinity: `${shard}` }), never);
      compiled.add(`${shard} on ${worker}`);
    });
    await nextTurn();
    for (const turn of [0, 1, 0, 1, 0, 0, 1, 0]) await hosts[(turn + window) % 2].end();
    await Promise.all(sweep);
  }
  expect(compiled.size).toBe(8 + 2);
});

test("after a sequel, a thread waits a moment for its own next task before it takes another's", async () => {
  let clock = 0;
  let wake = () => {};
  const sleep = () =>
    new Promise((resolve) => {
      wake = resolve;
    });
  const scheduler = new Scheduler({ release() {}, now: () => clock, sleep });
  const job = scheduler.openJob('job');
  const busy = new ManualHost('busy', 1);
  const workerOf = async (affinity, sticky = false) =>
    (await job.run(toyRequest({}, { affinity, sticky }), never)).worker;
  scheduler.add(busy);
  const first = workerOf('far');
  await nextTurn();
  await busy.end();
  expect(await first).toBe('busy');
  void workerOf('blocker');
  await nextTurn();
  scheduler.add({
    id: 'free',
    threads: 1,
    allowFmu: false,
    solve: async (_, { body }) => ({ type: 'solved', body }),
    solveBundle: async (_, { bodies }) => ({ type: 'solved', bodies }),
  });

  await workerOf('own');
  await workerOf('own', true);
  const moved = workerOf('far');
  expect(await Promise.race([moved, nextTurn('waiting')])).toBe('waiting');
  expect(await workerOf('own', true)).toBe('free');
  clock += 1000;
  wake();
  expect(await moved).toBe('free');
});

test('a task that is always lost fails in the end, with the reason', async () => {
  const { host, submit } = setUp(1);
  const { results } = await submit('job', 1);
  while (host.held.size > 0) await host.end('job', { type: 'lost', reason: 'no room' });
  expect(await results).toMatchObject([
    { reason: { code: 'unreachable', message: 'A task was lost 30 times: no room.' } },
  ]);
});

test('sticky tasks travel in bundles while they are quick, and alone after a setback', async () => {
  let clock = 0;
  const sizes: (number | 'alone')[] = [];
  const scheduler = new Scheduler({ release() {}, now: () => clock });
  const conditions = { milliseconds: 5, isLosing: false };
  scheduler.add({
    id: 'host',
    threads: 1,
    allowFmu: false,
    async solve(_thread, { body }) {
      sizes.push('alone');
      return { type: 'solved', body };
    },
    async solveBundle(_thread, { bodies }) {
      sizes.push(bodies.length);
      clock += conditions.milliseconds * bodies.length;
      return conditions.isLosing ? { type: 'lost', reason: 'test' } : { type: 'solved', bodies };
    },
  });
  const job = scheduler.openJob('job');
  async function sizesFor(count, changes = {}) {
    Object.assign(conditions, changes);
    const requests = Array.from({ length: count }, (_, k) =>
      toyRequest({ echo: `${k}` }, { affinity: 'a', sticky: true }),
    );
    const replies = await Promise.all(requests.map((request) => job.run(request, never)));
    expect(replies.map(({ body }) => body)).toEqual(requests.map(({ body }) => body));
    return sizes.splice(0);
  }
  expect(await sizesFor(9)).toEqual(['alone', 1, 5, 2]);
  expect(await sizesFor(3, { isLosing: true })).toEqual([3, 'alone', 'alone', 'alone']);
  expect(await sizesFor(7, { isLosing: false, milliseconds: 100 })).toEqual([5, 1, 1]);
});

test('whatever comes and goes, every task gets its own reply and no thread holds two', async () => {
  const action = fc.record({
    type: fc.constantFrom('submit', 'submit', 'answer', 'lose', 'join', 'leave'),
    which: fc.nat(5),
    sticky: fc.boolean(),
  });
  const property = fc.asyncProperty(fc.array(action, { minLength: 20, maxLength: 50 }), async (actions) => {
    const scheduler = new Scheduler({ release() {} });
    const jobs = [scheduler.openJob('a'), scheduler.openJob('b')];
    const hosts: ManualHost[] = [];
    const join = (threads: number) => {
      hosts.push(new ManualHost(`host ${hosts.length}`, threads));
      scheduler.add(hosts[hosts.length - 1]);
    };
    const lost: Outcome = { type: 'lost', reason: 'test' };
    const answered: boolean[] = [];
    join(1);
    for (const { type, which, sticky } of actions) {
      const host = hosts[which % hosts.length];
      if (type === 'submit') {
        const request = toyRequest({}, { affinity: `${which % 3}`, sticky });
        const index = answered.push(false) - 1;
        void jobs[which % 2]
          .run(request, never)
          .then(({ body }) => answered.fill(body === request.body, index, index + 1));
      } else if (type === 'join') join(1 + (which % 3));
      else if (type === 'leave') scheduler.remove(host);
      else await host.end(undefined, type === 'lose' ? lost : undefined);
    }
    join(1);
    await nextTurn();
    while (hosts.some(({ held }) => held.size > 0)) for (const host of hosts) await host.end();
    expect(answered).not.toContain(false);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
