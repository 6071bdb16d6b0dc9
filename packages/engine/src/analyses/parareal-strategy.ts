import { type Arrangement, directArrangement } from '../contracts/plan.ts';
import { reportArrangement, type Setup } from '../contracts/setup.ts';
import type { RunContext, Strategy } from '../dispatch/strategy.ts';
import { ConsistencySolver } from '../initial/consistency-solver.ts';
import { Batch, type BatchStart, restoreStart } from '../parareal/batch.ts';
import type { CoarseModels } from '../parareal/coarse.ts';
import { FinePropagator } from '../parareal/fine.ts';
import { type PararealOptions, pararealOptions } from '../parareal/options.ts';
import type { Slice } from '../parareal/slice-run.ts';
import { summarize } from '../partition/summary.ts';
import { settleCoupling } from '../policy/coupling.ts';
import { type Prospect, projectedWork, prospectOf, worthwhileProspect } from '../policy/parareal-prospect.ts';
import { arrange } from '../policy/planner.ts';
import { AutomaticSteering } from '../policy/steering.ts';
import { sliceCount, unaskedSliceCount } from '../policy/time-slices.ts';
import { programOf, ShardNetwork } from '../relaxation/network/shard-network.ts';
import { longestWindow } from '../relaxation/window-ends.ts';
import { wholeImage } from '../solver/subsystems.ts';
import { OF_MULTIRATE_METHODS, OF_SWEEPS } from './ignored-options.ts';

/** Parareal as the user asked for it, by `--method` or by `--slices`. */
export async function pararealStrategy(setup: Setup, addedModels?: CoarseModels): Promise<Strategy> {
  const { system, settings, initial, workers, report } = setup;
  const options = pararealOptions(settings, addedModels);
  const method = options.fine === 'auto' && (settings.shards ?? 1) > 1 ? 'mixed' : options.fine;
  const planned = arrange(system, { ...settings, method }, { initial, workers: 1, decisions: report.decisions });
  const { arrangement } = await settleCoupling(setup, planned);
  const slices = settings.slices ?? sliceCount(workers, arrangement.bounds.length - 1);
  const reason = `Parareal over ${slices} slices, each solved by ${arrangement.method} as above.`;
  report.decisions.push({ kind: 'method', reason });
  return build(setup, arrangement, slices, options);
}

/** Parareal in place of the direct solver, if a pilot shows that it pays. */
export async function pararealIfItPays(setup: Setup): Promise<Strategy | undefined> {
  const arrangement = directArrangement(setup.system);
  const options = pararealOptions({ ...setup.settings, methodOptions: {} });
  const slices = unaskedSliceCount(setup.workers);
  const prospect = worthwhileProspect(setup, new ShardNetwork(setup, arrangement), slices, options.coarseSteps);
  if (!prospect) return undefined;
  const reason = `Parareal over ${slices} slices, each solved directly: the run is long, and errors fade so fast that about ${prospect.iterations} iterations should do.`;
  setup.report.decisions.push({ kind: 'method', reason });
  return build(setup, arrangement, slices, options, prospect);
}

/** The coarse propagator and every worker run the same whole model, so it is compiled once for all. */
function networkOf(setup: Setup, arrangement: Arrangement): ShardNetwork {
  const program = programOf(setup, arrangement);
  const image = arrangement.method === 'direct' ? wholeImage(program) : undefined;
  return new ShardNetwork(setup, arrangement, { ...program, image });
}

async function build(
  setup: Setup,
  arrangement: Arrangement,
  atOnce: number,
  options: PararealOptions,
  prospect?: Prospect,
): Promise<Strategy> {
  const { system, settings } = setup;
  const network = networkOf(setup, arrangement);
  const coarse = await options.coarse.create(setup, options.coarseSteps, network.program.image);
  reportArrangement(setup, { ...arrangement, method: 'parareal' });

  // A slice's results wait in memory until it retires, so a run with very many goes through several batches of slices.
  const span = settings.stop - settings.start;
  const count = atOnce * Math.ceil(span / (atOnce * longestWindow(setup)));
  const edge = (index: number): number => (index === count ? settings.stop : settings.start + (span * index) / count);
  const sliceAt = (index: number): Slice => ({ index, from: edge(index), to: edge(index + 1) });

  async function run(context: RunContext): Promise<void> {
    const fine = new FinePropagator(setup, network, context.dispatcher, AutomaticSteering, context.warn);
    const propagators = { fine, coarse, consistency: new ConsistencySolver(system, settings), isFcf: options.isFcf };
    const fresh: BatchStart = { first: 0, values: setup.initial, isSequential: false };
    for (let start = context.resume ? restoreStart(context.resume.state) : fresh; start.first < count; ) {
      const { first, isSequential } = start;
      const slices = Array.from({ length: isSequential ? 1 : atOnce }, (_, k) => sliceAt(first + k));
      start = await new Batch(setup, context, propagators, slices, start).run();
    }
  }

  function predictedGain(): number | undefined {
    if (prospect) return prospect.gain;
    const work = projectedWork(setup, network);
    return work && prospectOf(setup, atOnce, options.coarseSteps, work).gain;
  }

  return {
    parallelism: atOnce * network.ordering.parallelism,
    ignores: ['step', ...OF_MULTIRATE_METHODS, ...(arrangement.method === 'direct' && !prospect ? OF_SWEEPS : [])],
    describe: () => ({
      ...summarize(system, arrangement),
      window: span / count,
      slices: atOnce,
      predictedGain: predictedGain(),
    }),
    run,
  };
}
