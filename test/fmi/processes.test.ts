import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/child.ts';
import { TestCluster } from '../support/cluster.ts';
import { columnsOf, Folder, outputOf } from '../support/command.ts';
import { startServe } from '../support/processes.ts';
import { hasEnded } from '../support/service.ts';
import { compileFmus, fmu, quirkNumber } from './support/fmus.ts';
import { component, structure, TWO_MASS_CONNECTIONS, twoMassError, twoMasses } from './support/systems.ts';

const folder = new Folder({ 'temporary/.keep': '' });
const launch = { env: { TMPDIR: folder.file('temporary') } };
const leftovers = () => readdirSync(folder.file('temporary')).filter((name) => name.startsWith('waverelax-fmu-'));
const errorOf = (csv: string) => twoMassError((name) => columnsOf(csv)[name]);
const SIDE_BY_SIDE = '--method jacobi --window 0.25 --rtol 1e-5';
let onThreads: string;

beforeAll(async () => {
  await compileFmus();
  folder.write('body.fmu', fmu('body'));
  folder.write('trailer.fmu', fmu('trailer', { version: 3, kind: 'ModelExchange' }));
  folder.write(
    'masses.ssd',
    structure([component('body', 'body.fmu'), component('trailer', 'trailer.fmu')], TWO_MASS_CONNECTIONS),
  );
  folder.write('pinned.ssp', twoMasses({ state: 'saves' }));
  onThreads = await outputOf(
    folder.waverelax(`run masses.ssd ${SIDE_BY_SIDE} --threads 2 --report threads.json`, launch),
  );
});

test('two masses converge over threads', async () => {
  expect(await errorOf(onThreads)).toBeLessThan(1e-5);
  expect(JSON.parse(folder.read('threads.json')).workers).toHaveLength(2);
  await until('the unpacked FMUs to be removed', () => leftovers().length === 0);
});

test.each([
  ['crashes', /The FMU body crashed with SIGABRT[\s\S]*the gearbox is in pieces/],
  ['exits', /The FMU body ended its process with status 3/],
  ['hangs', /The FMU body hung: one call took more than 2 s/],
] as const)('an FMU that %s fails the run with a message', async (quirk, message) => {
  const { status, stderr } = await folder.waverelax(
    `run body.fmu --set quirk=${quirkNumber(quirk)} --option timeout=2`,
    launch,
  );
  expect(stderr).toMatch(message);
  expect(status).toBe(1);
  await until('the unpacked FMU to be removed', () => leftovers().length === 0);
});

test('an FMU that hangs does not outlive a run that is killed', async () => {
  const { child, output, finished } = folder.startWaverelax(
    `run body.fmu --set quirk=${quirkNumber('hangs')} --window 0.25`,
    launch,
  );
  await until('the rows before the hang', () => output.stdout.includes('\n0.496,'));
  child.kill('SIGKILL');
  await finished;
  await until('the watchdog to clear up', () => leftovers().length === 0);
});

describe('over Redis', () => {
  const allowing = { args: ['--allow-fmu'] };
  let cluster: TestCluster;
  const onServer = (line: string) => folder.waverelax(`${line} --server ${cluster.service.url}`);
  beforeAll(async () => {
    cluster = await TestCluster.start({ serve: allowing, workers: [{}] });
  });
  afterAll(() => cluster?.stop());

  test('a job with an FMU waits for a worker that allows it', async () => {
    const running = onServer('run body.fmu --report allowed.json');
    await until('the job to say what it waits for', async () => {
      const jobs = await cluster.service.request('GET', '/v1/jobs');
      return (await jobs.text()).includes('start one with --allow-fmu');
    });
    const { id } = await cluster.addWorker(allowing);
    await outputOf(running);
    expect(JSON.parse(folder.read('allowed.json')).workers).toMatchObject([{ id }]);
  });

  test('a crash fails its job and spares the workers, which then give the bits that threads gave', async () => {
    await cluster.addWorker(allowing);
    await until('the workers to join', async () => (await cluster.service.workers()).length === 3);
    const crashed = await onServer(`run body.fmu --set quirk=${quirkNumber('crashes')}`);
    expect([crashed.status, crashed.stderr]).toEqual([1, expect.stringContaining('crashed with SIGABRT')]);
    expect(await outputOf(onServer(`run masses.ssd ${SIDE_BY_SIDE} --report redis.json`))).toBe(onThreads);
    expect(JSON.parse(folder.read('redis.json')).workers).toHaveLength(2);
    expect(cluster.workers.map(({ running }) => running)).toEqual([true, true, true]);
  });

  test('pinned FMUs stay on their workers', async () => {
    expect(await errorOf(await outputOf(onServer(`run pinned.ssp ${SIDE_BY_SIDE} --report pinned.json`)))).toBeLessThan(
      1e-5,
    );
    expect(folder.read('pinned.json')).not.toContain('Replaying');
  });

  test('a service that is restarted without the flag does not take up the FMU it had accepted', async () => {
    const { service } = cluster;
    const form = new FormData();
    form.append('model', new File([Buffer.from(fmu('body'))], 'body.fmu'));
    form.append('options', JSON.stringify({ set: { quirk: quirkNumber('hangs') } }));
    const { id } = await (await fetch(`${service.url}/v1/jobs`, { method: 'POST', body: form })).json();
    await cluster.coordinator.stop();
    cluster.coordinator = await startServe(cluster.data, { args: ['--redis', cluster.redis.url] });
    service.url = cluster.coordinator.url;
    await until('the job to end', async () => hasEnded(await service.job(id)));
    expect((await service.job(id)).error).toMatchObject({ code: 'forbidden' });
  });
});
