import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { until } from './support/child.ts';
import { TestCluster } from './support/cluster.ts';
import { waverelax } from './support/processes.ts';
import { exampleJob, examplePath } from './support/service.ts';

// Two full runs at a tight tolerance: half a minute of work, which a busy machine stretches.
vi.setConfig({ testTimeout: 900_000 });

const talkative = { args: ['--log-level', 'debug'] };
let cluster: TestCluster;
beforeAll(async () => {
  cluster = await TestCluster.start({ workers: [talkative, talkative] });
});
afterAll(() => cluster.stop());

function readTable(csv: Buffer) {
  const [columns, ...rows] = parse(csv);
  return { columns, rows: rows.map((row) => row.map(Number)) };
}

test.each([
  ['InverterChain', 'gauss-seidel'],
  ['Cells', 'jacobi'],
])('two workers relax %s by %s to its reference, and threads give the same bits', async (model, method) => {
  const { service, workers } = cluster;
  const reference = readTable(readFileSync(join(import.meta.dirname, `../bench/references/${model}.csv`)));
  const signals = reference.columns.slice(1);
  const id = await service.submit(exampleJob(model, { method, shards: 4, rtol: 1e-7, atol: 1e-7, signals }));

  const { report } = await service.succeeds(id);
  expect(report).toMatchObject({ method, shards: 4 });
  const busyWorkers = report?.workers.filter(({ tasks }) => tasks > 0).map((worker) => worker.id);
  expect(busyWorkers?.sort()).toEqual(workers.map((worker) => worker.id).sort());
  expect(workers[0].output).toMatch(new RegExp(`"job":"${id}","task":"[^"]+".*"Task solved"`));

  const csv = await service.results(id, 'csv');
  const { columns, rows } = readTable(csv);
  expect([columns, rows.length]).toEqual([reference.columns, reference.rows.length]);
  const errors = rows.flatMap((row, index) =>
    row.map((value, column) => Math.abs(value - reference.rows[index][column])),
  );
  expect(Math.max(...errors)).toBeLessThan(1e-2);
  await cluster.redisBecomesClean();

  const output = join(cluster.data, 'threads.json');
  const options = `--method ${method} --shards 4 --rtol 1e-7 --atol 1e-7 --threads 2`.split(' ');
  const args = [examplePath(model), ...options, ...signals.flatMap((name) => ['--signal', name]), '-o', output];
  expect(await waverelax('run', { args }).exited).toBe(0);
  // JSON results are written with every digit, so equal numbers are equal bits.
  const onWorkers = JSON.parse((await service.results(id, 'json')).toString());
  expect(JSON.parse(readFileSync(output, 'utf8')).rows).toEqual(onWorkers.rows);
});

test('a published method gives the same bits on workers, on threads and on one thread', async () => {
  const { service } = cluster;
  const job = { method: 'decoupled-bdf', step: 0.05, stop: 1, shards: 2, signals: ['free[1]'] };
  const id = await service.submit(exampleJob('Compartments', job));
  expect((await service.succeeds(id)).report).toMatchObject({ method: 'decoupled-bdf', shards: 2, steps: 20 });
  const onWorkers = JSON.parse((await service.results(id, 'json')).toString());

  const output = join(cluster.data, 'method.json');
  const options = '--method decoupled-bdf --step 0.05 --stop 1 --shards 2 --signal free[1]'.split(' ');
  for (const threads of ['1', '2']) {
    const args = [examplePath('Compartments'), ...options, '--threads', threads, '-o', output];
    expect(await waverelax('run', { args }).exited).toBe(0);
    expect(JSON.parse(readFileSync(output, 'utf8')).rows).toEqual(onWorkers.rows);
  }
});

test('cancelling frees the workers inside a solve that would take hours', async () => {
  const { service } = cluster;
  const endless = { method: 'jacobi', shards: 2, stop: 1e7, window: 1e7, interval: 1e6, signals: ['v[1]'] };
  const id = await service.submit(exampleJob('Cells', { ...endless, set: { N: 100 } }));
  const allAre = (busy: number) => async () => (await service.workers()).every((worker) => worker.busy === busy);
  await until('both workers to be busy', allAre(1));

  await service.request('POST', `/v1/jobs/${id}/cancel`);
  await until('both workers to be free', allAre(0));
  expect((await service.job(id)).status).toBe('cancelled');
  await cluster.redisBecomesClean();
  await service.succeeds(await service.submit(exampleJob('Cells', { method: 'jacobi', shards: 2, stop: 1 })));
});
