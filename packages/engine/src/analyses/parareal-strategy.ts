import { type Arrangement, directArrangement } from '../contracts/plan.ts';
import type { Setup } from '../contracts/setup.ts';
import type { RunContext, Strategy } from '../dispatch/strategy.ts';
import { ConsistencySolver } from '../initial/consistency-solver.ts';
import { Batch, type BatchStart, restoreStart } from '../parareal/batch.ts';
import { FinePropagator } from '../parareal/fine.ts';
import { type PararealOptions, pararealOptions } from '../parareal/options.ts';
import type { Slice } from '../parareal/slice-run.ts';
import { summarize } from '../partition/summary.ts';
import { settleCoupling } from '../policy/coupling.ts';
import { type Prospect, projectedWork, prospectOf } from '../policy/parareal-prospect.ts';
import { arrange } from '../policy/planner.ts';
import { reportArrangement } from '../relaxation/relaxation.ts';
import { programOf, ShardNetwork } from '../relaxation/shard-network.ts';
import { longestWindow } from '../relaxation/window-control.ts';
import { wholeImage } from '../solver/subsystems.ts';

/** Unless asked otherwise there is a slice for each worker, within these bounds. */
const SLICES = { fewest: 16, most: 64 };
/** `auto` takes Parareal only for this much counted work, in nanoseconds, and for this predicted gain. */
const LONG_RUN = 1.5e9;
const WORTHWHILE_GAIN = 1.5;

/** Parareal as the user asked for it, by `--method` or by `--slices`. */
export async function pararealStrategy(setup: Setup): Promise<Strategy> {
  const { system, settings, initial, workers, report } = setup;
  const options = pararealOptions(settings);
  const method = options.fine === 'auto' && (settings.shards ?? 1) > 1 ? 'mixed' : options.fine;
  const planned = arrange(system, { ...settings, method }, { initial, workers: 1, decisions: report.decisions });
  const { arrangement } = await settleCoupling(setup, planned);
  const perWorker = Math.floor(workers / (arrangement.bounds.length - 1));
  const slices = settings.slices ?? Math.min(Math.max(perWorker, SLICES.fewest), SLICES.most);
  const reason = `Parareal over ${slices} slices, each solved by ${arrangement.method} as above.`;
  report.decisions.push({ kind: 'method', reason });
  return build(setup, arrangement, slices, options);
}

/**
 * Parareal in place of the direct solver, if a pilot shows that it pays. With a worker for each slice even a stall
 * costs little, since every iteration retires a slice in the time that the direct solver would take for it.
 */
export async function pararealIfItPays(setup: Setup): Promise<Strategy | undefined> {
  const arrangement = directArrangement(setup.system);
  const work = projectedWork(setup, new ShardNetwork(setup, arrangement));
  if (!work || work.cost < LONG_RUN) return undefined;
  const options = pararealOptions({ ...setup.settings, methodOptions: {} });
  const slices = Math.min(setup.workers, SLICES.most);
  const prospect = prospectOf(setup, slices, options.coarseSteps, work);
  if (prospect.gain < WORTHWHILE_GAIN) return undefined;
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
    const fine = new FinePropagator(setup, network, context.dispatcher);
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
    parallelism: atOnce * network.parallelism,
    describe: () => ({
      ...summarize(system, arrangement),
      window: span / count,
      slices: atOnce,
      predictedGain: predictedGain(),
    }),
    run,
  };
}
