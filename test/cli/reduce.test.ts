import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Folder, outputOf, ROOT } from '../support/command.ts';

const section = (k) => `r${k} n${k - 1} n${k} 100\nc${k} n${k} 0 ${1 + (k % 3)}n`;
const folder = new Folder({
  'Ladder.mo': readFileSync(join(ROOT, 'examples/Ladder.mo')),
  'Plate.mo': readFileSync(join(ROOT, 'examples/Plate.mo')),
  'line.cir': `A pulsed line, with a floating capacitor
v1 n0 0 pulse(1 3 5u 1u 1u 40u 100u)
${Array.from({ length: 30 }, (_, k) => section(k + 1)).join('\n')}
cc n0 n3 0.5n
.tran 1u 300u
.print tran v(n20) v(n4)`,
  'Ball.mo':
    'model Ball Real h(start = 1), v; equation der(h) = v; der(v) = -9; when h < 0 then reinit(v, -pre(v)); end when; end Ball;',
});

const firstSignalOf = (csv) =>
  csv
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => Number(line.split(',')[1]));

it.each([
  ['Ladder.mo --signal probe', '--method two-sided --order 4', { method: 'two-sided', order: 4 }, 0.02],
  ['line.cir', '', { method: 'arnoldi' }, 1e-3],
  ['Plate.mo --set N=10 --stop 2 --interval 0.01 --signal T[2,2]', '--max-error 2e-4', { method: 'pod' }, 2e-4],
])('reduces %s to a model that runs, with the error that it reports', async (model, choices, expected, allowed) => {
  await outputOf(folder.waverelax(`reduce ${model} ${choices} -o Small.mo --report report.json`.replace('  ', ' ')));
  const report = JSON.parse(folder.read('report.json'));
  expect(report).toMatchObject(expected);
  expect(report.order).toBeLessThanOrEqual(12);
  expect(report.points).toBeLessThanOrEqual(2 * report.order);
  expect(report.relativeError).toBeLessThan(allowed);

  const full = firstSignalOf(await outputOf(folder.waverelax(`run ${model}`)));
  const small = firstSignalOf(await outputOf(folder.waverelax('run Small.mo')));
  expect(small).toHaveLength(full.length);
  const error = Math.max(...small.map((value, row) => Math.abs(value - full[row])));
  expect(error / report.maxError).toSatisfy((share) => share < 1.05 && share > (model === 'line.cir' ? 0 : 0.95));
});

it.each([
  ['Plate.mo --set N=4 --method arnoldi', 2, /needs a linear model/],
  ['Ball.mo', 2, /function of time/],
  ['Ladder.mo --points 3', 2, /no use for --points/],
  ['Ladder.mo --order 2 --max-error 1e-6', 1, /least error is/],
])('refuses %s', async (line, status, message) => {
  const finished = await folder.waverelax(`reduce ${line}`);
  expect(finished).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
});
