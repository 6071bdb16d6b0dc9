// How runs scale: measured on one and two workers, and simulated on more. docs/scaling.md explains the figures.
import { printTable } from '../table.ts';
import { measureRedisLink, measureThreadLink } from './links.ts';
import { runOnThreads, runOverRedis } from './real-runs.ts';
import { FREE_LINK, type Link, replay } from './replay.ts';
import { enlarged, recordTaskGraph } from './task-graph.ts';
import { cells, labelOf, load, multiplier, plate, type Workload } from './workloads.ts';

const WORKER_COUNTS = [4, 8, 16, 32, 64, 128, 256];

/** The first workload of each study is the one that the others are compared with. */
export const STUDIES = {
  plate: () => [plate({ method: 'direct' }), plate({ method: 'parareal', slices: 16 })],
  multiplier: () => [
    multiplier(12, { method: 'gauss-seidel' }),
    multiplier(12, { method: 'gauss-seidel', shards: 8 }),
    multiplier(12, { method: 'pipelined', shards: 8 }),
  ],
  million: () => [{ ...cells(250_000, { method: 'pipelined', shards: 64, stop: 6 }), enlargement: 4 }],
} satisfies Record<string, () => Workload[]>;

export const MEASURED = {
  jacobi: () => cells(20_000, { method: 'jacobi', shards: 8, stop: 15 }),
  pipelined: () => cells(20_000, { method: 'pipelined', shards: 8, stop: 15 }),
  parareal: () => plate({ method: 'parareal', slices: 16 }),
} satisfies Record<string, () => Workload>;

const percent = (share: number): string => `${Math.round(100 * share)} %`;
const seconds = (time: number): string => `${time.toFixed(2)} s`;

export interface Links {
  readonly threads: Link;
  readonly redis: Link;
}

export async function measureLinks(): Promise<Links> {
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
export async function measureScaling(
  links: Links,
  workloads = Object.values(MEASURED).map((make) => make()),
): Promise<void> {
  for (const workload of workloads) {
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

/** Records each workload, and replays it on many workers. Gains are over the first workload of a study on one worker. */
export async function simulateScaling(
  links: Links,
  studies = Object.values(STUDIES).map((make) => make()),
): Promise<void> {
  for (const study of studies) {
    let baseline: number | undefined;
    let warmBaseline: number | undefined;
    for (const workload of study) {
      const began = performance.now();
      const system = await load(workload);
      const loading = (performance.now() - began) / 1000;
      const { graph: recorded, report } = await recordTaskGraph(system, workload.options);
      const graph = enlarged(recorded, workload.enlargement ?? 1);
      const alone = (await replay(graph, 1, FREE_LINK)).seconds;
      baseline ??= alone;
      // What a much longer run tends to.
      const warm = {
        ...graph,
        programBytes: 0,
        starting: 0,
        compiling: 0,
        tasks: graph.tasks.with(0, { ...graph.tasks[0], preparing: 0 }),
      };
      warmBaseline ??= (await replay(warm, 1, FREE_LINK)).seconds;
      const rows: string[][] = [];
      for (const workers of WORKER_COUNTS) {
        const row = [`${workers}`];
        for (const link of [links.threads, links.redis]) {
          const [cold, running] = [
            await replay(graph, workers, link),
            await replay(warm, workers, { ...link, booting: 0 }),
          ];
          row.push(
            (baseline / cold.seconds).toFixed(1),
            (warmBaseline / running.seconds).toFixed(1),
            percent(running.coordinatorShare),
          );
          if (link === links.redis) row.push(percent(running.brokerShare));
        }
        rows.push(row);
      }
      const facts = [
        `${graph.tasks.length} tasks in ${report.windows} windows`,
        `${(graph.tasks.reduce((sum, task) => sum + task.bytesOut + task.bytesBack, 0) / 1e6).toFixed(0)} MB, and a program of ${(graph.programBytes / 1e6).toFixed(1)}`,
        `${seconds(graph.starting)} to start a worker and ${seconds(graph.compiling)} to compile a shard`,
        `${seconds(alone)} on one worker, after ${seconds(loading + report.seconds.compile + report.seconds.plan)} to load and plan as recorded`,
      ];
      const header = [
        'workers',
        'threads',
        'once running',
        'coordinator',
        'Redis',
        'once running',
        'coordinator',
        'broker',
      ];
      printTable(`SIMULATED: ${labelOf(workload)}\n${facts.join('; ')}`, header, rows);
    }
  }
}
