import { existsSync, readFileSync, statSync } from 'node:fs';
import { readPb } from '@waverelax/waveform/results/pb';
import { describe, expect, it } from 'vitest';
import { until } from '../support/child.ts';
import { BIN, columnsOf, errorOf, Folder, outputOf } from '../support/command.ts';
import { DECAY, FILES, RC } from './models.ts';

const folder = new Folder({
  ...FILES,
  'Broken.mo': 'model Broken\n  Real speed;\nequation\n\tder(speed) = -sped;\nend Broken;\n',
  'spike.cir':
    'spike\n.param at=0.25m\nV1 i 0 PULSE(0 5 {at} 1n 1n 1 2)\nC1 i o 1n\nR1 o 0 1k\n.tran 0.1m 1m\n.print tran v(o)\n',
  'cut.json': '\ufeff[["y"],\r\n["x"]]',
  'Lib/package.mo': 'package Lib\nend Lib;\n',
  'Lib/Decay.mo': `within Lib;\n${DECAY}`,
});
const run = (commandLine, launch) => folder.waverelax(`run ${commandLine}`, launch);
const columns = async (commandLine) => columnsOf(await outputOf(run(commandLine)));
const bytesOf = (name) => readFileSync(folder.file(name));

/** The rows that a raw file says it has, and those that it has. */
function rawCounts(bytes) {
  const [, variables, points] = /No\. Variables: (\d+)\nNo\. Points: (\d+)/.exec(bytes).map(Number);
  return [points, (bytes.length - bytes.indexOf('Binary:\n') - 8) / 8 / variables];
}

describe('run', () => {
  it('prints CSV, and only a summary beside it', async () => {
    const { status, stdout, stderr } = await run('Decay.mo --set k=2 --signal y --signal x');
    const { time, x, y } = columnsOf(stdout);
    expect([status, stdout.split('\n')[0], time.length, time.at(-1)]).toEqual([0, 'time,y,x', 9, 2]);
    expect(errorOf(time, x, (t) => Math.exp(-2 * t))).toBeLessThan(1e-5);
    expect(errorOf(time, y, (t) => 2 * t * Math.exp(-2 * t))).toBeLessThan(1e-5);
    expect(stderr).toMatch(/2 unknowns.*steps/s);
    expect(stderr).not.toMatch(/[^\P{Cc}\n]/u);
    expect((await run('Decay.mo --quiet')).stderr).toBe('');
  });

  it('takes scale factors in times and values', async () => {
    const circuit = await columns('rc.cir --set R=2k --stop 1ms --interval 500u --rtol 1u --atol 1n');
    expect(circuit.time).toEqual([0, 5e-4, 1e-3]);
    expect(errorOf(circuit.time, circuit['v(out)'], (t) => 1 - Math.exp(-t / 2e-3))).toBeLessThan(1e-4);
    expect(await columns('Decay.mo --set k=500m')).toEqual(await columns('Decay.mo --set k=0.5'));
  });

  it('reads a model from standard input, from a library, and as Windows saves it', async () => {
    folder.write('ltspice', Buffer.from(RC.replaceAll('\n', '\r\n'), 'utf16le'));
    folder.write('ansi.cir', Buffer.from(RC.trimEnd(), 'latin1'));
    const [decay, circuit] = [await columns('Decay.mo'), await columns('rc.cir')];
    expect(columnsOf(await outputOf(run('-', { input: DECAY })))).toEqual(decay);
    expect(await columns('Lib --model Lib.Decay')).toEqual(decay);
    expect(await columns('ltspice')).toEqual(circuit);
    expect(await columns('ansi.cir')).toEqual(circuit);
  });

  it('drives an input and a source from a table', async () => {
    const { time, x } = await columns('Integrator.mo --input ramp.csv');
    expect(errorOf(time, x, (t) => t * t)).toBeLessThan(1e-5);
    folder.write('source.csv', 'time,V1\n0,0\n0.002,2\n');
    const circuit = await columns('rc.cir --input source.csv --rtol 1e-7');
    expect(errorOf(circuit.time, circuit['v(out)'], (t) => 1e3 * t - 1 + Math.exp(-1e3 * t))).toBeLessThan(1e-4);
  });

  it('exits with 1 if a strict verification fails, and has written every row', async () => {
    const { status, stdout, stderr } = await run('Decay.mo --method implicit-euler --step 0.25 --verify --strict');
    expect([status, columnsOf(stdout).time.length]).toEqual([1, 9]);
    expect(stderr).toMatch(/warning: The verification failed.*\[verification-failed\]/s);
  });

  it('counts added rows in a raw file, and says how --start differs from that of .tran', async () => {
    const { stderr } = await run('spike.cir --start 0.1m -o spike.raw');
    const [stated, present] = rawCounts(bytesOf('spike.raw'));
    expect([stated, stated > 10]).toEqual([present, true]);
    expect(stderr.match(/warning: --start begins the circuit afresh/g)).toHaveLength(1);
  });

  it('follows a partition file, verifies, and reports', async () => {
    const { stderr } = await run('Decay.mo --method gauss-seidel --partition cut.json --verify --report report.json');
    const report = JSON.parse(folder.read('report.json'));
    expect(report).toMatchObject({ status: 'succeeded', method: 'gauss-seidel', subsystems: 2 });
    expect(report.verification.maxError).toBeLessThan(1e-5);
    expect(stderr).toContain('Largest difference from the direct solution');
  });

  it('gives the same bits on threads as without', async () => {
    const cut = 'Decay.mo --method jacobi --partition scalar --shards 2';
    expect(await columns(`${cut} --threads 2 --report threads.json`)).toEqual(await columns(`${cut} --threads 1`));
    expect(JSON.parse(folder.read('threads.json')).workers[0].id).toMatch(/^thread-/);
  });
});

describe('result files', () => {
  it('hold the same numbers in every format', async () => {
    for (const format of ['csv', 'json', 'pb', 'raw', 'SVG']) await outputOf(run(`rc.cir -o out.${format}`));
    const { time, 'v(out)': voltage } = columnsOf(folder.read('out.csv'));
    const rows = time.map((t, k) => [t, voltage[k]]);
    expect(JSON.parse(folder.read('out.json')).rows).toEqual(rows);
    expect([...readPb(bytesOf('out.pb')).values]).toEqual(voltage);
    expect(bytesOf('out.raw').subarray(-16 * rows.length)).toEqual(Buffer.from(Float64Array.from(rows.flat()).buffer));
    expect(folder.read('out.SVG')).toContain('>v(out)</text>');
  });

  it('keep what converged before a failure, also down a pipe', async () => {
    const { status, stderr } = await run('BlowUp.mo --window 0.25 -o failed.json --report report.json');
    expect([status, /error: /.test(stderr)]).toEqual([1, true]);
    expect(JSON.parse(folder.read('report.json'))).toMatchObject({ status: 'failed', unknowns: 1, error: {} });
    const [time, x] = JSON.parse(folder.read('failed.json')).rows[50];
    expect(x).toBeCloseTo(1 / (1 - time), 4);

    const pipeline = '"$0" "$1" run BlowUp.mo --window 0.25 --format raw | cat > failed.raw';
    await folder.start(['sh', '-c', pipeline, process.execPath, BIN]).finished;
    const [stated, present] = rawCounts(bytesOf('failed.raw'));
    expect([stated, present > 50, present < 201]).toEqual([present, true, true]);
  });
});

describe('a run that is stopped', () => {
  it.each(['--threads 1', '--threads 2 --method jacobi --partition scalar --shards 2 --window 1'])(
    'by Ctrl-C, with %s, leaves a whole file and a report',
    async (options) => {
      folder.write('long.raw', '');
      const { child, finished } = folder.startWaverelax(`run Endless.mo ${options} -o long.raw --report stop.json`);
      await until('some rows', () => child.exitCode !== null || statSync(folder.file('long.raw')).size > 250);
      child.kill('SIGINT');
      expect(await finished).toMatchObject({ status: 130, stderr: expect.stringContaining('long.raw holds') });
      const [stated, present] = rawCounts(bytesOf('long.raw'));
      expect([stated, present > 0]).toEqual([present, true]);
      expect(JSON.parse(folder.read('stop.json')).status).toBe('cancelled');
    },
  );

  it('by its reader ends quietly', async () => {
    const { child, finished } = folder.startWaverelax('run Endless.mo');
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await finished).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('bad input', () => {
  it('in a model is shown at its place, and reported', async () => {
    const { status, stdout, stderr } = await run('Broken.mo -o never.csv --report report.json');
    const [heading, line, caret, hint] = stderr.split('\n');
    expect([status, stdout, existsSync(folder.file('never.csv'))]).toEqual([2, '', false]);
    expect(heading).toMatch(/^Broken.mo:4:16: error: .*sped/);
    expect([line, caret]).toEqual(['  4 | \tder(speed) = -sped;', '    | \t              ^']);
    expect(hint).toMatch(/^hint: .*speed/);
    expect(JSON.parse(folder.read('report.json'))).toMatchObject({ status: 'failed', error: { code: 'unknown-name' } });
  });

  it.each([
    ['Decay.mo --rtoll 1', 'Did you mean --rtol?'],
    ['rc.cir --signal v(otu)', 'Did you mean v(out)?'],
    ['Decay.mo --method jacoby', 'jacobi'],
    ['Decay.mo --partition scaler', 'Did you mean scalar?'],
    ['Decay.mo --stop soon', 'must be a number'],
    ['Decay.mo --shards 1.5', 'whole number'],
    ['Decay.mo --set k', 'must look like'],
    ['Decay.mo --set k=1M', 'ambiguous'],
    ['Decoy.mo', 'Did you mean Decay.mo?'],
    ['Decay.mo -o out.xlsx', 'csv, json, raw, pb, svg'],
    ['Decay.mo -o missing/out.csv', 'no such file or folder'],
    ['Integrator.mo --input ramp.csv -o ./ramp.csv', 'Will not write'],
  ])('as in "run %s" ends with status 2', async (commandLine, message) => {
    expect(await run(commandLine)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('a study', () => {
  it('is one table, with the bits of single runs', async () => {
    const table = await columns('rc.cir --sweep R=1k,2k,5k');
    expect(Object.keys(table)).toEqual(['time', 'v(out)@R=1k', 'v(out)@R=2k', 'v(out)@R=5k']);
    expect(errorOf(table.time, table['v(out)@R=5k'], (t) => 1 - Math.exp(-t / 5e-3))).toBeLessThan(1e-2);
    expect(table['v(out)@R=2k']).toEqual((await columns('rc.cir --set R=2k'))['v(out)']);
  });

  it('has the rows that each of its runs adds', async () => {
    const { time, ...runs } = await columns('spike.cir --sweep at=0.25m,0.65m');
    const peaks = Object.values(runs).map((values) => time[values.findIndex((value) => value > 4.9)]);
    expect(peaks).toEqual([expect.closeTo(0.25e-3, 7), expect.closeTo(0.65e-3, 7)]);
    expect(Object.values(runs).flat().every(Number.isFinite)).toBe(true);
  });

  it('can be a file for each run, and outlives a run that fails', async () => {
    const { status, stderr } = await run('BlowUp.mo --sweep k=1,-1 -o x-{}.csv --report study.json');
    expect([status, /error: k=1: /.test(stderr)]).toEqual([1, true]);
    const { time, x } = columnsOf(folder.read('x-k=-1.csv'));
    expect(errorOf(time, x, (t) => 1 / (1 + t))).toBeLessThan(1e-5);
    expect(JSON.parse(folder.read('study.json'))).toMatchObject([
      { parameters: { k: 1 }, status: 'failed' },
      { parameters: { k: -1 }, status: 'succeeded' },
    ]);
  });
});

describe('plan', () => {
  const plan = (flags) =>
    outputOf(folder.waverelax(`plan Decay.mo --method gauss-seidel --partition cut.json ${flags}`));

  it('shows the order as a table, as JSON and as a graph', async () => {
    expect(JSON.parse(await plan('--json')).subsystems).toMatchObject([
      { names: ['y'], reads: [1] },
      { names: ['x'], reads: [] },
    ]);
    expect(await plan('--all')).toMatch(/^order .* unknowns\n +0 .* y\n +1 .* x$/m);
    expect(await plan('--dot')).toContain('s1 -> s0 [style=dashed];');
  });
});

it('methods lists the schemes and the published methods', async () => {
  const methods = JSON.parse(await outputOf(folder.waverelax('methods --json')));
  const { METHODS } = await import('@waverelax/methods');
  expect(methods.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['direct', ...METHODS.map(({ name }) => name)]),
  );
  expect(methods.filter(({ order, needs, source }) => !(order && needs && source))).toEqual([]);
});
