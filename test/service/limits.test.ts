import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/child.ts';
import { accepted, refused, serviceForTest, startService, type TestService } from './support/client.ts';
import { DECAY, ENDLESS, FAULTY, ONE_LONG_SOLVE, RING } from './support/models.ts';

const sayings = ({ detail, hint }) => `${detail} ${hint}`;

describe('a refusal names the limit on', () => {
  let service: TestService;
  beforeAll(async () => {
    const sizes = { maxBodyMb: 0.1, maxFiles: 3, maxUnknowns: 100, maxExpansion: 10_000, maxNesting: 30 };
    service = await startService({ ...sizes, maxOutputMb: 200, maxStudyJobs: 5, maxRunningJobs: 1, maxQueuedJobs: 2 });
  });
  afterAll(() => service.close());

  const exceeded = async (answer, status = 422) => sayings(await refused(answer, status, 'limit-exceeded'));
  const files = (count, size) =>
    Array.from({ length: count }, (_, index) => ['files', new File([' '.repeat(size)], `${index}.mo`)]);

  test('the body', async () => {
    expect(await exceeded(service.postModel(DECAY + ' '.repeat(110_000)), 413)).toContain('--max-body-mb');
    expect(await exceeded(service.upload(files(3, 40_000)), 413)).toContain('--max-body-mb');
  });

  test('the body of a form that does not state its length', async () => {
    for (const parts of [files(3, 40_000), files(1, 120_000)]) {
      const form = new FormData();
      for (const [name, file] of parts) form.append(name, file);
      const { body, headers } = new Response(form);
      const init = { method: 'POST', body, headers: Object.fromEntries(headers), duplex: 'half' };
      expect(await exceeded(service.fetch('/v1/jobs', init), 413)).toContain('--max-body-mb');
    }
  });

  test('files', async () => {
    for (const count of [4, 40]) expect(await exceeded(service.upload(files(count, 1)))).toContain('--max-files');
  });

  test('unknowns, expansion and nesting', async () => {
    expect(await exceeded(service.postModel(DECAY, { set: { N: 101 } }))).toMatch(/\b100\b/);
    const wide = DECAY.replace('k = 1', 'k = sum(sin(j) for j in 1:1000000)');
    expect(await exceeded(service.postModel(wide))).toMatch(/\b10,?000\b/);
    const deep = DECAY.replace('k = 1', `k = ${'sin('.repeat(40)}1${')'.repeat(40)}`);
    expect(await exceeded(service.postModel(deep))).toMatch(/\b30\b/);
  });

  test('output', async () => {
    expect(await exceeded(service.postModel(DECAY, { interval: 1e-7 }))).toContain('--max-output-mb');
  });

  test('a study', async () => {
    const sweep = { k: [1, 2, 3], N: [1, 2] };
    expect(await exceeded(service.postModel(DECAY, { sweep }))).toContain('--max-study-jobs');
  });

  test('the queue, in which a job says what it waits for and has its model checked', async () => {
    const blocker = await service.run(RING, ENDLESS);
    await refused(service.postModel(FAULTY), 422, 'unknown-name');
    const waiting = await accepted(service.postModel(DECAY));
    expect(waiting).toMatchObject({ status: 'queued', waitingFor: expect.stringContaining('its turn') });
    expect(sayings(await refused(service.postModel(DECAY), 429, 'too-busy'))).toContain('--max-queued-jobs');
    await service.json(`/v1/jobs/${blocker}/cancel`, 'POST');
    await service.succeeds(waiting.id);
  });
});

test('past the request rate, all but the probes are refused', async () => {
  const service = await serviceForTest({ maxRequestsPerMinute: 3 });
  for (let count = 0; count < 3; count++) await service.json('/v1/jobs');
  const answer = service.fetch('/v1/workers');
  expect(sayings(await refused(answer, 429, 'too-busy'))).toContain('--max-requests-per-minute');
  expect(Number((await answer).headers.get('retry-after'))).toBeGreaterThan(0);
  await service.json('/healthz');
});

test('a model that takes too long to plan is stopped', async () => {
  const service = await serviceForTest({ maxPlanSeconds: 0.5 });
  const problem = await refused(service.postModel(RING, { set: { N: 2_000_000 } }), 422, 'limit-exceeded');
  expect(problem.hint).toContain('--max-plan-seconds');
});

test('a job that takes too much memory fails alone', async () => {
  const service = await serviceForTest({ maxMemoryMb: 200, checkSeconds: 0 });
  const [greedy, modest] = [await service.run(RING, { set: { N: 2_000_000 } }), await service.run(DECAY)];
  expect((await service.fails(greedy)).hint).toContain('--max-memory-mb');
  await service.succeeds(modest);
});

test('a job that runs too long fails, and frees its thread', async () => {
  const service = await serviceForTest({ maxRunSeconds: 1 });
  expect((await service.fails(await service.run(RING, ONE_LONG_SOLVE))).hint).toContain('--max-run-seconds');
  expect(await service.busyThreads()).toBe(0);
});

test('a fault that is found after the answer fails the job with the same problem', async () => {
  const service = await serviceForTest({ checkSeconds: 0 });
  const id = await service.run(FAULTY);
  expect(await service.fails(id)).toMatchObject({ code: 'unknown-name', file: 'model.mo', line: 4, column: 13 });
  await refused(service.fetch(`/v1/jobs/${id}/results`), 409, 'conflict');
});

test('with a retention, jobs that have ended expire, and others stay', async () => {
  const service = await serviceForTest({ retentionDays: 1e-5, threads: 2 });
  const running = await service.run(RING, ENDLESS);
  const ended = await service.run(DECAY);
  await until('the job to expire', async () => (await service.fetch(`/v1/jobs/${ended}`)).status === 404);
  expect((await service.job(running)).status).toBe('running');
});
