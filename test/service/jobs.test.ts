import { readFileSync } from 'node:fs';
import { JobPageSchema, JobSchema, StudySchema } from '@waverelax/coordinator/api';
import { flagOf, NUMERIC_SETTINGS } from '@waverelax/coordinator/settings';
import { Value } from 'typebox/value';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/child.ts';
import { accepted, eventsOf, refused, startService, type TestService } from './support/client.ts';
import { BLOW_UP, DECAY, ENDLESS, FAULTY, ONE_LONG_SOLVE, RELAXED, RING } from './support/models.ts';

let service: TestService;
beforeAll(async () => {
  service = await startService();
});
afterAll(() => service.close());

const jobCount = async () => (await service.json('/v1/jobs?limit=1000')).jobs.length;
const lastValue = async (id, signal) => (await service.table(id, `signal=${signal}`)).rows.at(-1)[1];

describe('a job', () => {
  test('goes in as JSON, and comes out with the exact solution and a report', async () => {
    const response = await service.postModel(DECAY, { set: { k: 2 } });
    const { id } = await response.json();
    expect([response.status, response.headers.get('location')]).toEqual([202, `/v1/jobs/${id}`]);
    const job = await service.succeeds(id);
    expect(Value.Errors(JobSchema, job)).toEqual([]);
    expect(job).toMatchObject({ progress: 1, report: { status: 'succeeded', unknowns: 3 } });
    const { columns, rows } = await service.table(id);
    expect(columns).toEqual(['time', 'x[1]', 'x[2]', 'x[3]']);
    expect(rows).toHaveLength(11);
    for (const [time, ...x] of rows) {
      for (const [index, value] of x.entries()) expect(value).toBeCloseTo(Math.exp(-2 * (index + 1) * time), 5);
    }
    expect(await service.json(`/v1/jobs/${id}/plan`)).toMatchObject({ unknowns: 3, method: job.report.method });
    expect(await service.json(`/v1/jobs/${id}/model`)).toMatchObject({ source: DECAY, options: { set: { k: 2 } } });
  });

  test('goes in as a form, in UTF-16, with an included file and an input table', async () => {
    const netlist = '* divider\r\n.include parts/load.inc\r\nV1 in 0 0\r\nR1 in out 1k\r\n.tran 0.5 1\r\n.end\r\n';
    const { id, name } = await accepted(
      service.upload([
        ['files', new File(['R2 out 0 3k\n'], 'parts/load.inc')],
        ['model', new File([Buffer.from(netlist, 'utf16le')], 'résistances.cir')],
        ['files', new File(['time,V1\n0,0\n1,8\n'], 'drive.csv')],
        ['options', JSON.stringify({ inputs: ['drive.csv'] })],
      ]),
    );
    expect(name).toBe('résistances.cir');
    await service.succeeds(id);
    expect(await lastValue(id, 'V(OUT)')).toBeCloseTo(6, 6);
  });

  test('that the numerics cannot solve fails once, and keeps its report', async () => {
    const id = await service.run(BLOW_UP);
    expect(await service.fails(id)).toMatchObject({ code: 'step-too-small' });
    expect((await service.job(id)).report.status).toBe('failed');
  });

  test('can be read while it runs, cancelled, and removed', async () => {
    const id = await service.run(RING, ENDLESS);
    await service.progresses(id);
    const during = await service.fetch(`/v1/jobs/${id}/results`);
    expect(during.headers.get('waverelax-job-status')).toBe('running');
    const converged = await during.text();
    expect(converged.split('\n').length).toBeGreaterThan(3);

    // As many clients do, with a JSON label and no body.
    const init = { method: 'POST', headers: { 'content-type': 'application/json' } };
    const cancelled = await (await service.fetch(`/v1/jobs/${id}/cancel`, init)).json();
    expect(cancelled).toMatchObject({ status: 'cancelled', report: { status: 'cancelled' } });
    expect((await service.csv(id)).slice(0, converged.length)).toBe(converged);
    expect(await service.json(`/v1/jobs/${id}/cancel`, 'POST')).toEqual(cancelled);

    expect((await service.fetch(`/v1/jobs/${id}`, { method: 'DELETE' })).status).toBe(204);
    for (const path of ['', '/results', '/events', '/plan']) {
      await refused(service.fetch(`/v1/jobs/${id}${path}`), 404, 'not-found');
    }
  });

  test('that is removed inside a long solve frees its thread, and closes its event stream', async () => {
    const id = await service.run(RING, ONE_LONG_SOLVE);
    const stream = await service.fetch(`/v1/jobs/${id}/events`);
    await until('the solve to begin', async () => (await service.busyThreads()) === 1);
    await service.fetch(`/v1/jobs/${id}`, { method: 'DELETE' });
    expect(await service.busyThreads()).toBe(0);
    expect((await eventsOf(stream))[0].type).toBe('status');
  });
});

describe('a submission is refused, and leaves no job,', () => {
  test('for a fault in its model, with file, line and column', async () => {
    const before = await jobCount();
    const answer = service.post({ model: { source: FAULTY, file: 'Faulty.mo' } });
    const problem = await refused(answer, 422, 'unknown-name');
    expect(problem).toMatchObject({ file: 'Faulty.mo', line: 4, column: 13, excerpt: '  der(x) = -rate*x;' });
    await refused(service.postModel(DECAY, { signals: ['y'] }), 422, 'unknown-signal');
    expect(await jobCount()).toBe(before);
  });

  test.each([
    [{ rtoll: 1e-6 }, /no field named rtoll.*Did you mean rtol\?/],
    [{ rtol: '1e-6' }, /options.rtol must be number/],
    [{ rtol: 0 }, /options.rtol must be > 0/],
    [{ shards: 1.5 }, /options.shards must be integer/],
    [{ verify: 'true' }, /options.verify must be boolean/],
    [{ signals: 'x' }, /options.signals must be array/],
    [{ partition: 'none' }, /one of: auto, scalar, components/],
    [{ partition: [{ names: ['x'], tol: 1 }] }, /options.partition.0 has no field named tol/],
    [{ set: { k: null } }, /options.set.k must be/],
    [{ sweep: {} }, /names no parameter/],
    [{ sweep: { k: [1] }, set: { k: 2 } }, /both set and swept/],
  ])('for the options %j, as JSON or in a form', async (options, message) => {
    const form = service.upload([
      ['model', new File([DECAY], 'Decay.mo')],
      ['options', JSON.stringify(options)],
    ]);
    for (const answer of [form, service.postModel(DECAY, options)]) {
      const { detail, hint } = await refused(answer, 400, 'invalid-option');
      expect(`${detail} ${hint}`).toMatch(message);
    }
  });

  test('for a body that is not what it should be', async () => {
    const send = (type, body) => service.fetch('/v1/jobs', { method: 'POST', body, headers: { 'content-type': type } });
    await refused(send('application/json', '{"model":'), 400, 'invalid-request');
    await refused(send('text/plain', DECAY), 415, 'invalid-request');
    await refused(send('multipart/form-data; boundary=b', '--b\r\ncut short'), 400, 'invalid-request');
    await refused(service.fetch('/v1/jobs', { method: 'POST' }), 415, 'invalid-request');
    await refused(service.post({ model: { source: DECAY }, option: {} }), 400, 'invalid-request');
    await refused(service.upload([['name', 'Decay']]), 400, 'invalid-request');
    const model = new File([DECAY], 'Decay.mo');
    for (const extra of [
      ['stop', '2'],
      ['options', '{'],
      ['model', model],
      ['files', model],
    ]) {
      await refused(service.upload([['model', model], extra]), 400, 'invalid-request');
    }
  });
});

describe('results', () => {
  let id: string;
  beforeAll(async () => {
    id = await service.run(RING, { ...RELAXED, interval: 0.001 });
    await service.succeeds(id);
  });

  test('are narrowed by signal and time, across windows', async () => {
    const all = await service.table(id);
    expect(all.rows).toHaveLength(20_001);
    const part = await service.table(id, 'signal=v[2]&signal=x[1]&from=1.9&to=4.1');
    expect(part.columns).toEqual(['time', 'v[2]', 'x[1]']);
    const positions = part.columns.map((name) => all.columns.indexOf(name));
    expect(part.rows).toEqual(all.rows.slice(1900, 4101).map((row) => positions.map((position) => row[position])));
    expect((await service.table(id, 'signal=x*&from=99')).rows).toEqual([]);
  });

  test('are thinned with their peaks', async () => {
    const values = async (query) => (await service.table(id, `signal=v[1]&${query}`)).rows.map((row) => row[1]);
    const [all, thinned] = [await values(''), await values('points=20')];
    expect(thinned).toHaveLength(20);
    expect([Math.min(...thinned), Math.max(...thinned)]).toEqual([Math.min(...all), Math.max(...all)]);
  });

  test('come in every format', async () => {
    const get = (format) => service.fetch(`/v1/jobs/${id}/results?format=${format}&signal=x[1]&to=0.002`);
    const { rows } = await (await get('json')).json();
    expect(await (await get('csv')).text()).toBe(`time,x[1]\n${rows.map((row) => `${row}\n`).join('')}`);
    const raw = Buffer.from(await (await get('raw')).arrayBuffer());
    expect(raw.toString('latin1')).toMatch(/No. Points: 3\b/);
    expect(raw.readDoubleLE(raw.length - 8)).toBe(rows[2][1]);
    const pb = await get('pb');
    expect(pb.headers.get('content-disposition')).toBe('attachment; filename="Ring.pb"');
    expect(Buffer.from(await pb.arrayBuffer()).includes(raw.subarray(-8))).toBe(true);
    expect(await (await get('svg')).text()).toContain('<svg');
  });

  test.each(['format=xls', 'from=soon', 'points=0', 'from=2&to=1', 'signals=x'])('refuse ?%s', async (query) => {
    await refused(service.fetch(`/v1/jobs/${id}/results?${query}`), 400, 'invalid-request');
  });

  test('refuse a signal that was not recorded', async () => {
    await refused(service.fetch(`/v1/jobs/${id}/results?signal=y[1]`), 422, 'unknown-signal');
  });
});

test('events are the same live, replayed and resumed', async () => {
  const id = await service.run(RING, RELAXED);
  const follow = async (headers = {}) => eventsOf(await service.fetch(`/v1/jobs/${id}/events`, { headers }));
  const ofRun = (events) => events.filter((event) => !event.job);
  const live = await follow();
  expect(live[0].type).toBe('status');
  expect(live.at(-1)).toMatchObject({ type: 'end', job: { status: 'succeeded' } });
  const { report } = live.at(-1).job;
  expect(live.filter((event) => event.type === 'window')).toHaveLength(10);
  expect(live.filter((event) => event.type === 'sweep')).toHaveLength(report.sweeps);
  expect(ofRun(live).map((event) => event.id)).toEqual(ofRun(live).map((_, index) => index));
  expect(ofRun(await follow())).toEqual(ofRun(live));
  expect(ofRun(await follow({ 'last-event-id': '16' }))).toEqual(ofRun(live).slice(17));
});

test('a repeated Idempotency-Key gives the same job, even at the same moment, and only for the same request', async () => {
  const before = await jobCount();
  const post = (options) => service.postModel(DECAY, options, { 'idempotency-key': 'once' });
  const together = await Promise.all([1, 2, 3].map(() => accepted(post({ stop: 2, interval: 1 }))));
  const later = await accepted(post({ interval: 1, stop: 2 }));
  expect(together.map((job) => job.id)).toEqual([later.id, later.id, later.id]);
  await refused(post({ stop: 3 }), 409, 'conflict');
  expect(await jobCount()).toBe(before + 1);
});

describe('a study', () => {
  test('runs every combination', async () => {
    const { id } = await accepted(service.postModel(DECAY, { sweep: { N: [1, 2], k: [1, '500m'] } }));
    const study = await until('the study to end', async () => {
      const now = await service.json(`/v1/studies/${id}`);
      return now.status === 'succeeded' && now;
    });
    expect(Value.Errors(StudySchema, study)).toEqual([]);
    expect(study.jobs.map((job) => Object.values(job.parameters).join())).toEqual(['1,1', '1,500m', '2,1', '2,500m']);
    expect(await lastValue(study.jobs[0].id, 'x[1]')).toBeCloseTo(Math.exp(-1), 5);
    expect(await lastValue(study.jobs[3].id, 'x[1]')).toBeCloseTo(Math.exp(-0.5), 5);
    await refused(service.fetch(`/v1/studies/${study.jobs[0].id}`), 404, 'not-found');
  });

  test('is refused, cancelled and removed as one', async () => {
    const before = await jobCount();
    await refused(service.postModel(FAULTY, { sweep: { 'x.start': [1, 2] } }), 422, 'unknown-name');
    const { id } = await accepted(
      service.postModel(DECAY.replace('-k*i*x[i]', 'k*cos(time)'), { stop: 1e8, interval: 1e7, sweep: { k: [1, 2] } }),
    );
    const { status, jobs } = await service.json(`/v1/studies/${id}/cancel`, 'POST');
    expect([status, ...jobs.map((job) => job.status)]).toEqual(['cancelled', 'cancelled', 'cancelled']);
    await service.fetch(`/v1/studies/${id}`, { method: 'DELETE' });
    expect(await jobCount()).toBe(before);
  });
});

test('the list is paged, newest first, and a new job does not shift the pages', async () => {
  const { jobs } = await accepted(service.postModel(DECAY, { sweep: { k: [1, 2, 3, 4] } }));
  const first = await service.json('/v1/jobs?limit=2');
  expect(Value.Errors(JobPageSchema, first)).toEqual([]);
  await service.succeeds(await service.run(DECAY));
  const second = await service.json(`/v1/jobs?limit=2&cursor=${first.next}`);
  expect([...first.jobs, ...second.jobs].map((job) => job.id)).toEqual(jobs.map((job) => job.id).reverse());
  const succeeded = await service.json('/v1/jobs?status=succeeded');
  expect(new Set(succeeded.jobs.map((job) => job.status))).toEqual(new Set(['succeeded']));
  expect(succeeded.next).toBeUndefined();
  await refused(service.fetch('/v1/jobs?limit=1001'), 400, 'invalid-request');
});

test('operators get probes, workers and metrics', async () => {
  await service.succeeds(await service.run(DECAY));
  expect([await service.json('/healthz'), await service.json('/readyz')]).toEqual([{ status: 'ok' }, { status: 'ok' }]);
  expect((await service.json('/v1/workers')).workers).toMatchObject([{ state: 'ready' }, { state: 'ready' }]);
  const metrics = await (await service.fetch('/metrics')).text();
  expect(metrics).toMatch(/^waverelax_jobs\{status="succeeded"\} [1-9]/m);
  expect(metrics).toMatch(/^waverelax_windows_total [1-9]/m);
  expect(metrics).toMatch(/^waverelax_http_request_duration_seconds_count\{.*route="\/v1\/jobs\/:id".*\} [1-9]/m);
  await refused(service.fetch('/v2/jobs'), 404, 'not-found');
});

test('the manual lists every route and setting', async () => {
  const [rest, settings] = ['rest', 'service'].map((page) => readFileSync(`docs/${page}.md`, 'utf8'));
  const { paths } = await service.json('/openapi.json');
  const routes = Object.entries(paths).flatMap(([path, verbs]) =>
    Object.keys(verbs).map((verb) => `${verb.toUpperCase()} ${path}`),
  );
  const listed = [...rest.matchAll(/^\| `([A-Z]+ \S+)` \|/gm)].map(([, route]) => route);
  expect(listed.sort()).toEqual(routes.sort());
  for (const [name, { default: value }] of Object.entries(NUMERIC_SETTINGS)) {
    const row = settings.split('\n').find((line) => line.split('|')[1]?.includes(`\`${flagOf(name)}\``));
    expect(row?.split('|')[2], name).toMatch(new RegExp(`\\b${value}\\b|the cores`));
  }
});
