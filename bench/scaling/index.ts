// How runs scale: measured on one and two workers, and simulated on more. docs/performance.md gives the figures.
import type { Report } from '@waverelax/engine';
import { printTable } from '../table.ts';
import { measureRedisLink, measureThreadLink } from './links.ts';
import { runOnThreads, runOverRedis } from './real-runs.ts';
import { FREE_LINK, type Link, replay } from './replay.ts';
import { enlarged, recordTaskGraph, type TaskGraph } from './task-graph.ts';
import { cells, labelOf, load, multiplier, plate, type Workload } from './workloads.ts';

const WORKER_COUNTS = [4, 8, 16, 32, 64, 128, 256];

/** The first workload of each study is the one that the others are compared with. */
const STUDIES: readonly Workload[][] = [
  [plate({ method: 'direct' }), plate({ method: 'parareal', slices: 16 })],
  [
    multiplier(12, { method: 'gauss-seidel' }),
    multiplier(12, { method: 'gauss-seidel', shards: 8 }),
    multiplier(12, { method: 'pipelined', shards: 8 }),
  ],
  [{ ...cells(250_000, { method: 'pipelined', shards: 64, stop: 6 }), enlargement: 4 }],
];

const MEASURED: readonly Workload[] = [
  cells(20_000, { method: 'jacobi', shards: 8, stop: 100 }),
  cells(20_000, { method: 'pipelined', shards: 8, stop: 100 }),
  plate({ method: 'parareal', slices: 16 }),
];

const percent = (share: number): string => `${Math.round(100 * share)} %`;
const seconds = (time: number): string => `${time.toFixed(2)} s`;

interface Links {
  readonly threads: Link;
  readonly redis: Link;
}

async function measureLinks(): Promise<Links> {
  const links = { threads: await measureThreadLink(), redis: await measureRedisLink() };
  const rows = Object.entries(links).flatMap(([name, link]) =>
    (['coordinator', 'broker', 'delay'] as const).map((part) => {
      const { perMessage, perByte } = link[part];
      return [name, part, (1e3 * perMessage).toFixed(3), (1e9 * perByte).toFixed(2)];
    }),
  );
  printTable('Measured: the cost of a message', ['link', 'part', 'ms a message', 'ms a MB'], rows);
  return links;
}

/** Real runs on one and two workers, beside what the replay predicts for them. */
export async function measureScaling(): Promise<void> {
  const links = await measureLinks();
  for (const workload of MEASURED) {
    const { graph } = await recordTaskGraph(await load(workload), workload.options);
    const runs = [
      { name: '1 thread', run: await runOnThreads(workload, 1), predicted: await replay(graph, 1, FREE_LINK) },
      { name: '2 threads', run: await runOnThreads(workload, 2), predicted: await replay(graph, 2, links.threads) },
      { name: '2 over Redis', run: await runOverRedis(workload, 2), predicted: await replay(graph, 2, links.redis) },
    ];
    const [{ run: alone }] = runs;
    const rows = runs.map(({ name, run: { report, wholeSeconds, results }, predicted }) => [
      name,
      seconds(report.seconds.solve),
      (alone.report.seconds.solve / report.seconds.solve).toFixed(2),
      seconds(wholeSeconds),
      (alone.wholeSeconds / wholeSeconds).toFixed(2),
      seconds(predicted.seconds),
      percent(predicted.seconds / report.seconds.solve - 1),
      percent(report.coordinatorShare ?? 0),
      (report.bytesExchanged / 1e6).toFixed(0),
      results === alone.results ? 'same' : 'DIFFERENT',
    ]);
    const header = ['workers', 'solve', 'gain', 'whole', 'gain', 'replay', 'off by', 'coordinator', 'MB', 'bits'];
    printTable(`Measured: ${labelOf(workload)}`, header, rows);
  }
}

/** What a much longer run tends to: the graph without the costs of starting. */
function onceRunning(graph: TaskGraph): TaskGraph {
  const tasks = graph.tasks.with(0, { ...graph.tasks[0], preparing: 0 });
  return { programBytes: 0, starting: 0, compiling: 0, tasks };
}

/** Seconds on one worker, with and without the costs of starting. */
interface Baseline {
  readonly whole: number;
  readonly running: number;
}

async function baselineOf(graph: TaskGraph): Promise<Baseline> {
  const [whole, running] = [await replay(graph, 1, FREE_LINK), await replay(onceRunning(graph), 1, FREE_LINK)];
  return { whole: whole.seconds, running: running.seconds };
}

const LINK_COLUMNS = ['once running', 'coordinator', 'broker'];

async function gainsOn(workers: number, link: Link, graph: TaskGraph, baseline: Baseline): Promise<string[]> {
  const whole = await replay(graph, workers, link);
  const running = await replay(onceRunning(graph), workers, { ...link, booting: 0 });
  return [
    (baseline.whole / whole.seconds).toFixed(1),
    (baseline.running / running.seconds).toFixed(1),
    percent(running.coordinatorShare),
    percent(running.brokerShare),
  ];
}

function factsOf({ tasks, programBytes, starting, compiling }: TaskGraph, report: Report, alone: Baseline): string {
  const bytes = tasks.reduce((sum, task) => sum + task.bytesOut + task.bytesBack, 0);
  return [
    `${tasks.length} tasks in ${report.windows} windows`,
    `${(bytes / 1e6).toFixed(0)} MB, and a program of ${(programBytes / 1e6).toFixed(1)}`,
    `${seconds(starting)} to start a worker and ${seconds(compiling)} to compile a shard`,
    `${seconds(alone.whole)} on one worker, after ${seconds(report.seconds.plan)} to plan as recorded`,
  ].join('; ');
}

/** Records each workload, and replays it on many workers. Gains are over the first workload of a study on one worker. */
export async function simulateScaling(): Promise<void> {
  const { threads, redis } = await measureLinks();
  for (const study of STUDIES) {
    let baseline: Baseline | undefined;
    for (const workload of study) {
      const { graph: recorded, report } = await recordTaskGraph(await load(workload), workload.options);
      const graph = enlarged(recorded, workload.enlargement ?? 1);
      const alone = await baselineOf(graph);
      baseline ??= alone;
      const rows: string[][] = [];
      for (const workers of WORKER_COUNTS) {
        const onThreads = await gainsOn(workers, threads, graph, baseline);
        rows.push([`${workers}`, ...onThreads, ...(await gainsOn(workers, redis, graph, baseline))]);
      }
      const header = ['workers', 'threads', ...LINK_COLUMNS, 'Redis', ...LINK_COLUMNS];
      printTable(`SIMULATED: ${labelOf(workload)}\n${factsOf(graph, report, alone)}`, header, rows);
    }
  }
}
