import { printTable } from '../table.ts';
import { deck, example } from './cases.ts';
import { fastest, run, saved, type Words, withPeakMemory } from './process.ts';

/** A full adder has 36 transistors. */
const LARGE_ADDER = 2778;

function growthRow(name: string, small: Words, large: Words): string[] {
  const [before, after] = [small, large].map((model) => {
    const { seconds, report } = run([...model, '--threads', 1]);
    return { seconds, each: (1e9 * report.seconds.solve) / report.evaluations };
  });
  return [
    name,
    ...[before, after].flatMap(({ seconds, each }) => [seconds.toFixed(2), each.toFixed(0)]),
    (after.each / before.each).toFixed(2),
  ];
}

function memoryRow(name: string, words: Words): string[] {
  const { seconds, megabytes } = withPeakMemory(words);
  return [name, seconds.toFixed(2), megabytes.toFixed(0)];
}

/** Start-up, and how time and memory grow with the size of a model and the length of a run. */
export function sizeAndMemory(): void {
  const decay = saved('Decay.mo', 'model Decay Real x(start = 1);\nequation der(x) = -x;\nend Decay;\n');
  console.log(`\nA three-line model, whole process: ${fastest(5, () => run([decay])).seconds.toFixed(3)} s`);

  const chain = (size: number): Words => [
    example('InverterChain'),
    '--set',
    `N=${size}`,
    '--stop',
    30 + size / 5,
    '--signal',
    'w[1]',
  ];
  const cells = (size: number): Words => [example('Cells'), '--set', `N=${size}`, '--stop', 10, '--signal', 'v[1]'];
  printTable(
    'At ten times the size, on one thread',
    ['case', 'small, s', 'ns an evaluation', 'large, s', 'ns an evaluation', 'growth'],
    [
      growthRow('chain 1000', [deck('chain')], [deck('chain', 10_000)]),
      growthRow('adder 64', [deck('adder')], [deck('adder', 640)]),
      growthRow('InverterChain 2000', chain(2000), chain(20_000)),
      growthRow('Cells 2000', cells(2000), cells(20_000)),
    ],
  );

  const everything = (stop: number): Words => [
    'run',
    example('Cells'),
    '--set',
    'N=200',
    '--stop',
    stop,
    '--interval',
    0.01,
    '-o',
    'all.pb',
  ];
  printTable(
    'Time and peak memory',
    ['case', 'seconds', 'MB'],
    [
      memoryRow('compile and plan 100,000 equations', ['plan', example('Cells'), '--set', 'N=50000']),
      memoryRow('an adder of 100,000 transistors', ['run', deck('adder', LARGE_ADDER)]),
      memoryRow('Cells 200, 30,000 rows of every signal', everything(300)),
      memoryRow('the same, ten times as long', everything(3000)),
    ],
  );
}
