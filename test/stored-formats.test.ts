import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { decodeResult } from '../packages/cli/src/library/result.ts';
import { accepted, eventsOf, startService } from './service/support/client.ts';

const fixture = (name) => join(import.meta.dirname, 'fixtures/596b25c', name);
const { ended, open } = JSON.parse(readFileSync(fixture('answers.json'), 'utf8'));

describe('the job store of release 596b25c', () => {
  let data: string;
  let service: Awaited<ReturnType<typeof startService>>;
  beforeAll(async () => {
    data = mkdtempSync(join(tmpdir(), 'waverelax-'));
    copyFileSync(fixture('jobs.sqlite'), join(data, 'jobs.sqlite'));
    service = await startService({ data, threads: 1 });
  });
  afterAll(async () => {
    await service?.close();
    rmSync(data, { recursive: true });
  });

  const events = async (id) => eventsOf(await service.fetch(`/v1/jobs/${id}/events`));

  /** The rows of a job that had not ended. Each row and each window must be there once, whether it resumed or began again. */
  async function finished(id, interval, stop) {
    await service.succeeds(id);
    const windows = (await events(id)).filter(({ type }) => type === 'window');
    expect(windows.map(({ from }) => from)).toEqual([0, ...windows.slice(0, -1).map(({ to }) => to)]);
    expect(windows.at(-1).to / stop).toBeCloseTo(1, 12);
    const table = await service.table(id);
    const grid = Array.from({ length: Math.round(stop / interval) + 1 }, (_, k) => expect.closeTo(k, 9));
    expect(table.rows.map(([time]) => time / interval)).toEqual(grid);
    return table;
  }

  test.each(Object.keys(ended))('gives the job %s as that release did', async (name) => {
    const { job, csv, plan, events: eventCount } = ended[name];
    expect(await service.job(job.id)).toMatchObject(job);
    expect((await events(job.id)).filter(({ id }) => id !== undefined)).toHaveLength(eventCount);
    if (job.status === 'failed') return;
    expect(await service.csv(job.id)).toBe(csv);
    expect(await service.json(`/v1/jobs/${job.id}/plan`)).toMatchObject(plan);
  });

  test('keeps its study together', async () => {
    const study = await service.json(`/v1/studies/${ended.study1.job.study}`);
    expect(study).toMatchObject({ status: 'succeeded', jobs: [{ parameters: { k: 2 } }, { parameters: { k: 3 } }] });
  });

  test('knows a repeated request by its key', async () => {
    const { id } = ended.finishedModel.job;
    const { file, source } = await service.json(`/v1/jobs/${id}/model`);
    const repeated = service.post({ model: { file, source }, options: {} }, { 'idempotency-key': 'decay-1' });
    expect((await accepted(repeated)).id).toBe(id);
  });

  test('finishes an interrupted circuit', async () => {
    const { rows } = await finished(open.circuit, 1e-9, 1e-6);
    // v(out) by nanoseconds into the period of 20 ns, from ngspice 46 with reltol=1e-6 and steps of 2 ps.
    const peer = { 3: 3.30304, 4: 2.97924, 5: 1.23058, 6: 0.23737, 13: -0.00295, 14: 0.3146, 15: 2.03776, 16: 3.07073 };
    for (let period = 20; period < 1000; period += 20) {
      for (const [phase, volts] of Object.entries(peer)) expect(rows[period + Number(phase)][1]).toBeCloseTo(volts, 2);
    }
  });

  test('finishes an interrupted model with events', async () => {
    const { columns, rows } = await finished(open.model, 1, 100);
    expect(columns).toEqual(['time', 'x', 'v', 'y', 'crossings']);
    for (const [t, ...values] of rows) {
      const exact = [Math.cos(t), -Math.sin(t), (Math.cos(t) + Math.sin(t)) / 2, Math.floor(t / (2 * Math.PI) + 0.75)];
      expect(values).toEqual(exact.map((value) => expect.closeTo(value, 4)));
    }
  });

  test('finishes an interrupted Parareal run', async () => {
    const rate = 2 - 2 * Math.cos(Math.PI / 8);
    for (const [t, ...values] of (await finished(open.parareal, 0.25, 16)).rows) {
      const exact = [1, 2, 3, 4, 5, 6, 7].map((i) => Math.exp(-rate * t) * Math.sin((Math.PI * i) / 8));
      expect(values).toEqual(exact.map((value) => expect.closeTo(value, 5)));
    }
  });

  test('runs a job that was queued', async () => {
    for (const [t, ...values] of (await finished(open.queued, 0.1, 1)).rows) {
      expect(values).toEqual([1, 2, 3].map((i) => expect.closeTo(Math.exp(-0.5 * i * t), 6)));
    }
  });
});

test('a .pb result file of release 596b25c decodes to the bits that were written', async () => {
  const [header, ...lines] = ended.finishedModel.csv.trim().split('\n');
  const rows = lines.map((line) => line.split(',').map(Number));
  const result = await decodeResult(readFileSync(fixture('Decay.pb')));
  expect(['time', ...result.signals].join()).toBe(header);
  expect([...result.times]).toEqual(rows.map(([time]) => time));
  expect([...result.values]).toEqual(rows.flatMap(([, ...values]) => values));
  expect(result.column('x[3]').at(-1)).toBeCloseTo(Math.exp(-3), 7);
});
