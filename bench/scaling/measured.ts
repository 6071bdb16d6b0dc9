// Real runs on one and two workers, beside what the replay predicts for them.
import { availableParallelism } from 'node:os';
import { printTable } from '../table.ts';
import { runInTurns, type TimedRun } from './in-turns.ts';
import { type RealRun, runOnThreads, runOverRedis } from './real-runs.ts';
import { recordAfresh } from './record.ts';
import { FREE_LINK, replay } from './replay.ts';
import { type Links, measureAndPrintLinks, percent, seconds } from './tables.ts';
import { cells, labelOf, plate, type Workload } from './workloads.ts';

const LONG_RUNS = (['pipelined', 'jacobi'] as const).map((method) => cells(20_000, { method, shards: 8, stop: 100 }));
const ROUNDS_IN_TURNS = 5;

/** A core's speed changes from minute to minute on a shared machine, so the runs alternate, for so many rounds. */
const MEASURED: readonly { workload: Workload; rounds: number }[] = [
  { workload: plate({ method: 'parareal', slices: 16 }), rounds: 20 },
  ...LONG_RUNS.map((workload) => ({ workload, rounds: 5 })),
];

const SETUPS = ['1 thread', '2 threads', '2 over Redis'];

interface Trial extends RealRun {
  readonly predicted: number;
}

/** A trial for each of the setups. */
async function round(workload: Workload, links: Links): Promise<Trial[]> {
  const { graph } = await recordAfresh(workload, 2);
  const predict = async (workers: number, link = FREE_LINK): Promise<number> =>
    (await replay(graph, workers, link, availableParallelism())).seconds;
  return [
    { ...(await runOnThreads(workload, 1)), predicted: await predict(1) },
    { ...(await runOnThreads(workload, 2)), predicted: await predict(2, links.threads) },
    { ...(await runOverRedis(workload, 2)), predicted: await predict(2, links.redis) },
  ];
}

const meanOf = (trials: readonly Trial[], measure: (trial: Trial) => number): number =>
  trials.reduce((sum, trial) => sum + measure(trial), 0) / trials.length;
const solving = ({ report }: Trial): number => report.seconds.solve;
const whole = ({ wholeSeconds }: Trial): number => wholeSeconds;

function rowOf(name: string, trials: readonly Trial[], alone: readonly Trial[]): string[] {
  const gain = (measure: typeof whole): string => (meanOf(alone, measure) / meanOf(trials, measure)).toFixed(2);
  const times = trials.map(solving);
  const predicted = meanOf(trials, (trial) => trial.predicted);
  return [
    name,
    seconds(meanOf(trials, solving)),
    `${Math.min(...times).toFixed(1)} to ${Math.max(...times).toFixed(1)}`,
    gain(solving),
    seconds(meanOf(trials, whole)),
    gain(whole),
    seconds(predicted),
    percent(predicted / meanOf(trials, solving) - 1),
    percent(meanOf(trials, ({ report }) => report.coordinatorShare ?? 0)),
    meanOf(trials, ({ report }) => report.bytesExchanged / 1e6).toFixed(0),
    trials.every(({ results }) => results === alone[0].results) ? 'same' : 'DIFFERENT',
  ];
}

export async function measureScaling(): Promise<void> {
  const links = await measureAndPrintLinks();
  for (const { workload, rounds } of MEASURED) {
    const trials: Trial[][] = SETUPS.map(() => []);
    for (let k = 0; k < rounds; k++) {
      for (const [setup, trial] of (await round(workload, links)).entries()) trials[setup].push(trial);
    }
    const header = [
      'workers',
      'solve',
      'range',
      'gain',
      'whole',
      'gain',
      'replay',
      'off by',
      'coordinator',
      'MB',
      'bits',
    ];
    const rows = SETUPS.map((name, setup) => rowOf(name, trials[setup], trials[0]));
    printTable(`Measured, means of ${rounds} rounds: ${labelOf(workload)}`, header, rows);
  }
}

const rowInTurns = (round: number, one: TimedRun, two: TimedRun): string[] => [
  `${round}`,
  seconds(one.seconds),
  seconds(two.seconds),
  (one.seconds / two.seconds).toFixed(2),
  one.results === two.results ? 'same' : 'DIFFERENT',
];

/** The gain of a second thread, with most of the machine's noise cancelled. */
export async function measureInTurns(): Promise<void> {
  for (const workload of LONG_RUNS) {
    const rows: string[][] = [];
    for (let round = 1; round <= ROUNDS_IN_TURNS; round++) {
      const { one, two } = await runInTurns(workload);
      rows.push(rowInTurns(round, one, two));
    }
    printTable(`Measured in turns: ${labelOf(workload)}`, ['round', '1 thread', '2 threads', 'gain', 'bits'], rows);
  }
}
