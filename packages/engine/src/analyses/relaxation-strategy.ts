import { isIntegrator } from '../contracts/integrators.ts';
import { hasFeedback } from '../contracts/plan.ts';
import { reportArrangement, type Setup } from '../contracts/setup.ts';
import type { Strategy } from '../dispatch/strategy.ts';
import { subsystemCosts } from '../partition/shards.ts';
import { summarize } from '../partition/summary.ts';
import { settleCoupling } from '../policy/coupling.ts';
import { firstNetwork } from '../policy/first-shards.ts';
import { ParallelTime } from '../policy/parallel-time.ts';
import { arrange } from '../policy/planner.ts';
import { AutomaticSteering } from '../policy/steering.ts';
import { Relaxation } from '../relaxation/relaxation.ts';
import { firstWindow } from '../relaxation/window-ends.ts';
import { OF_ERROR_CONTROL, OF_SWEEPS } from './ignored-options.ts';

/** Waveform relaxation by any of its schemes, and the direct solver. */
export async function relaxationStrategy(setup: Setup): Promise<Strategy> {
  const { system, settings, initial, workers, report } = setup;
  const planned = arrange(system, settings, { initial, workers, decisions: report.decisions });
  const { arrangement, describeCoupling } = await settleCoupling(setup, planned);
  const network = firstNetwork(setup, arrangement);
  const window = firstWindow(setup, hasFeedback(arrangement.plan));
  reportArrangement(setup, network.arrangement);
  const isWhole = settings.method === 'direct' || isIntegrator(settings.method);
  return {
    parallelism: network.ordering.parallelism,
    ignores: [...(isWhole ? OF_SWEEPS : []), ...(settings.step === undefined ? [] : OF_ERROR_CONTROL)],
    describe: () => ({
      ...summarize(system, network.arrangement),
      algebraicCoupling: describeCoupling(),
      window,
      predictedGain: new ParallelTime(network).gainFor(subsystemCosts(system, arrangement.plan.partition), workers),
    }),
    run: (context) => new Relaxation(setup, context, new AutomaticSteering(setup), { network, window }).run(),
  };
}
