import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Client } from '../../packages/cli/src/index.ts';
import { until } from '../support/child.ts';
import { columnsOf, errorOf, Folder, outputOf } from '../support/command.ts';
import { freePort } from '../support/ports.ts';
import { type ServeProcess, startServe } from '../support/processes.ts';
import { DECAY, FILES, RC } from './models.ts';

const TOKEN = 'a-token-for-this-test';
const folder = new Folder({
  ...FILES,
  'decks/split.cir': RC.replace(/^C1.*$/m, '.include "../pièces/load.inc"'),
  'pièces/load.inc': Buffer.from('.include VALUE.INC\r\nC1 out 0 {C}\r\n', 'utf16le'),
  'pièces/value.inc': '.param C=1u\n',
  'Lib/package.mo': 'package Lib\nend Lib;\n',
  'Lib/Decay.mo': `within Lib;\n${DECAY}`,
});

let service: ServeProcess;
let client: Client;
const serve = (args = []) => startServe(folder.file('data'), { args, env: { WAVERELAX_TOKEN: TOKEN } });
beforeAll(async () => {
  service = await serve();
  client = new Client({ url: service.url, token: TOKEN });
});
afterAll(() => service.stop());

const start = (commandLine) =>
  folder.startWaverelax(`${commandLine} --server ${service.url}`, { env: { WAVERELAX_TOKEN: TOKEN } });
const remote = (commandLine) => start(commandLine).finished;

describe('run --server', () => {
  it.each([
    'decks/split.cir',
    'Lib --model Lib.Decay --set k=2',
    'Integrator.mo --input ramp.csv',
    'rc.cir --sweep R=1k,2k',
  ])('gives what a local run of %s gives', async (model) =>
    expect(await outputOf(remote(`run ${model}`))).toBe(await outputOf(folder.waverelax(`run ${model}`))),
  );

  it('fails as a local run does, and keeps what converged', async () => {
    expect((await remote('run BlowUp.mo --window 0.25 -o failed.csv --report failed.json')).status).toBe(1);
    expect(columnsOf(folder.read('failed.csv')).x[50]).toBeCloseTo(2, 4);
    expect(JSON.parse(folder.read('failed.json'))).toMatchObject({ status: 'failed', unknowns: 1 });
    expect(await remote('run Decay.mo --signal z')).toMatchObject({ status: 2, stdout: '' });
  });

  it('cancels the job on Ctrl-C', async () => {
    const { child, output, finished } = start('run Endless.mo -o long.csv');
    const [, id] = await until('the job', () => /Job (\S+) on/.exec(output.stderr) ?? undefined);
    await until('progress', async () => (await client.job(id)).progress > 0);
    child.kill('SIGINT');
    expect((await finished).status).toBe(130);
    expect((await client.job(id)).status).toBe('cancelled');
    const { time, x } = columnsOf(folder.read('long.csv'));
    expect(errorOf(time.slice(0, 100), x, Math.cos)).toBeLessThan(1e-4);
  });

  it('says when the token is missing, or the service', async () => {
    const refused = await folder.waverelax(`run Decay.mo --server ${service.url}`);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('WAVERELAX_TOKEN') });
    const absent = await folder.waverelax(`run Decay.mo --server http://127.0.0.1:${await freePort()}`);
    expect(absent).toMatchObject({ status: 3, stderr: expect.stringContaining('Cannot reach') });
  });
});

it('jobs lists, shows, fetches, cancels and removes', async () => {
  const id = (await outputOf(remote('run Decay.mo --detach'))).trim();
  expect(await outputOf(remote(`jobs show ${id} --wait`))).toMatch(/succeeded.*2 unknowns/s);
  expect(await outputOf(remote('jobs'))).toMatch(new RegExp(`^${id} +succeeded +100%`, 'm'));
  const { time, x, y } = columnsOf(await outputOf(remote(`jobs results ${id} --signal x --from 500m --to 1`)));
  expect([time, y]).toEqual([[0.5, 0.75, 1], undefined]);
  expect(errorOf(time, x, (t) => Math.exp(-t))).toBeLessThan(1e-5);
  await outputOf(remote(`jobs remove ${id}`));
  expect((await remote(`jobs show ${id}`)).status).toBe(2);

  const endless = await client.submit(folder.file('Endless.mo'));
  await outputOf(remote(`jobs cancel ${endless.id}`));
  expect((await client.wait(endless.id)).status).toBe('cancelled');
});

describe('the client', () => {
  it('simulates, and tells of progress', async () => {
    const progress = [];
    const result = await client.simulate(
      { source: DECAY },
      { set: { k: 3 }, onProgress: (done) => progress.push(done) },
    );
    expect(errorOf(result.times, result.column('x'), (t) => Math.exp(-3 * t))).toBeLessThan(1e-5);
    expect([result.report.status, progress.at(-1)]).toEqual(['succeeded', 1]);
  });

  it('cancels the job when it is aborted', async () => {
    const controller = new AbortController();
    let id = '';
    const onStatus = (job) => {
      id = job.id;
      controller.abort();
    };
    const simulation = client.simulate(folder.file('Endless.mo'), { signal: controller.signal, onStatus });
    await expect(simulation).rejects.toMatchObject({ code: 'cancelled' });
    expect((await client.wait(id)).status).toBe('cancelled');
  });

  it('follows a job through a restart of the coordinator', async () => {
    const { id } = await client.submit(folder.file('Endless.mo'));
    let heard = false;
    const waiting = client.wait(id, { onStatus: () => (heard = true) });
    await until('the first event', () => heard);
    await service.stop();
    service = await serve(['--port', new URL(service.url).port]);
    await client.cancel(id);
    expect((await waiting).status).toBe('cancelled');
  });
});
