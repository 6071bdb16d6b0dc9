import type { Abilities, BlackBox } from '@waverelax/model';
import { hasFeedback } from '../contracts/plan.ts';
import { invalidOption } from '../contracts/settings.ts';
import { reportArrangement, type Setup } from '../contracts/setup.ts';
import { explainStall } from '../cosimulation/loops.ts';
import { Supervisor } from '../cosimulation/supervisor.ts';
import type { Strategy } from '../dispatch/strategy.ts';
import { summarize } from '../partition/summary.ts';
import { arrangeAround, forcedSettings } from '../policy/black-boxes.ts';
import { AutomaticSteering } from '../policy/steering.ts';
import { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { Relaxation } from '../relaxation/relaxation.ts';
import { firstWindow } from '../relaxation/window-ends.ts';
import { asksForSingleExchange } from '../worker/box-run.ts';
import { boxAt } from '../worker/box-shard.ts';
import { OF_MULTIRATE_METHODS } from './ignored-options.ts';

/** Every sweep of a replayed box costs the whole run so far, so windows begin as this share of the run. */
const REPLAYED_WINDOW = 0.1;
/** A box keeps every step of a window in memory, so the first holds no more fixed steps than this. */
const MAX_FIRST_STEPS = 1e5;

const ROLLBACKS: Record<Abilities['rollback'], string> = {
  portable: 'repeats a window from a saved state, which can travel between workers',
  'in-memory': 'repeats a window from a saved state that cannot travel, so it is pinned to one worker',
  replay: 'repeats a window by replay from the start, and is pinned to one worker',
  none: 'never repeats a window',
};

const abilitiesOf = (box: BlackBox): Abilities => box.abilities as Abilities;

/** Relaxation between black boxes and equations, or one exchange a window where that was asked for or is all that works. */
export function coSimulationStrategy(given: Setup): Strategy {
  const { system, report } = given;
  const boxes = system.blackBoxes ?? [];
  const arrangement = arrangeAround(given, boxes);
  const iterated = new ShardNetwork(given, arrangement);
  const isCoupled = iterated.readers.size > 0;
  const isUnchecked = isCoupled && boxes.some((box) => abilitiesOf(box).rollback === 'none');
  if (isCoupled && !asksForSingleExchange(given.settings)) explainRollbacks(given, boxes);

  const step = commonStep(given, boxes);
  const { start, stop, interval, window: fixedWindow } = given.settings;
  const replays = isCoupled && boxes.some((box) => abilitiesOf(box).rollback === 'replay');
  const adaptiveWindow = replays ? REPLAYED_WINDOW * (stop - start) : firstWindow(given, hasFeedback(arrangement.plan));
  const longestFirst = MAX_FIRST_STEPS * (step ?? Number.POSITIVE_INFINITY);
  const window = fixedWindow ?? (isUnchecked ? (step ?? interval) : Math.min(adaptiveWindow, longestFirst));
  const settings = { ...forcedSettings(given.settings), step, window: isUnchecked ? window : fixedWindow };
  const setup = { ...given, settings };
  const network = isUnchecked ? iterated.recut(arrangement.bounds, 'exchange-once') : iterated;
  reportArrangement(setup, isCoupled ? network.arrangement : { ...arrangement, method: 'direct' });
  if (isUnchecked) {
    report.warnings.push(
      `Values are exchanged once every ${window}, with no iteration: the coupling error is unchecked`,
    );
  }
  if (isCoupled && given.settings.method === 'direct') {
    report.warnings.push(
      '--method direct is ignored: FMUs cannot be solved as one set of equations, so they are coupled',
    );
  }

  return {
    parallelism: iterated.ordering.parallelism,
    ignores: [...OF_MULTIRATE_METHODS, ...(isCoupled && !isUnchecked ? [] : (['maxSweeps'] as const))],
    describe() {
      const { subsystems, shards } = summarize(system, arrangement);
      const described = subsystems.map((subsystem, k) => {
        const box = boxAt(boxes, arrangement.plan.partition, k);
        return box ? { ...subsystem, index: undefined, integrator: abilitiesOf(box).integrator } : subsystem;
      });
      return { subsystems: described, shards, window, index: undefined };
    },
    async run(context) {
      try {
        await new Supervisor(setup, context, network).run((supervised) =>
          new Relaxation(setup, supervised, new AutomaticSteering(setup), { network, window }).run(),
        );
      } catch (thrown) {
        throw explainStall(system, thrown, fixedWindow === undefined && step === undefined);
      }
    },
  };
}

function explainRollbacks({ report }: Setup, boxes: readonly BlackBox[]): void {
  for (const box of boxes) {
    const { rollback, doubt, fixedStep } = abilitiesOf(box);
    report.decisions.push({
      kind: 'method',
      reason: `${box.name} ${ROLLBACKS[rollback]}${doubt ? `: ${doubt}` : ''}.`,
    });
    if (fixedStep === undefined || rollback === 'none') continue;
    report.warnings.push(`${box.name} takes fixed steps of ${fixedStep}, whose error the tolerance does not control`);
  }
}

/** The shortest length that is a whole number of every box's fixed steps. Windows end on its multiples. */
function commonStep({ settings }: Setup, boxes: readonly BlackBox[]): number | undefined {
  const steps = boxes.flatMap((box) => abilitiesOf(box).fixedStep ?? []);
  if (steps.length === 0) return settings.step;
  const fits = (length: number): boolean =>
    steps.every((step) => Math.round(length / step) >= 1 && Math.abs(length / step - Math.round(length / step)) < 1e-6);
  const longest = Math.max(...steps);
  const common = Array.from({ length: 1000 }, (_, k) => (k + 1) * longest).find(fits);
  const listed = [...new Set(steps)].join(', ');
  if (common === undefined) throw invalidOption(`The fixed steps of the FMUs (${listed}) have no common multiple`);
  if (settings.window !== undefined && !fits(settings.window)) {
    throw invalidOption(`The window ${settings.window} is no multiple of the fixed steps of the FMUs (${listed})`);
  }
  return common;
}
