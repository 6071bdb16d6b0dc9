// Relaxation that converges may still not pay, as when all subsystems are equally busy.
import { concatenate } from '@waverelax/numerics';
import { Coupling } from '../contracts/coupling.ts';
import { directArrangement, subsystemCount } from '../contracts/plan.ts';
import type { ConvergedSpan, Remedy } from '../relaxation/steering.ts';
import { leavesSchemeOpen } from './freedom.ts';
import { sum } from './parallel-time.ts';
import { inRateClasses } from './rate-classes.ts';
import type { Situation } from './situation.ts';

/** Relaxation is given up when it has cost this much more than the direct solver would have, in nanoseconds and as a factor. */
const TOLERATED_EXCESS = 2e7;
const TOLERATED_FACTOR = 1.2;
/** One burst of activity proves nothing, so a large model may also exceed by this many steps of the direct solver. */
const TOLERATED_STEPS = 250;
/** Subsystems are joined by rate if there are this many, and they cost this share of what the direct solver would. */
const FEWEST_TO_JOIN = 24;
const POOR_SHARE = 0.8;
/** A run on several workers is not judged by windows with fewer steps a subsystem, within this first share of it. */
const OPENING = { steps: 8, share: 0.1 };

export function leaveIfNotPaying(situation: Situation, span: ConvergedSpan): Remedy | undefined {
  const mayLeave = leavesSchemeOpen(situation.setup.settings) && situation.arrangement.method !== 'direct';
  if (!mayLeave || isOpening(situation, span)) return undefined;
  return joinByRate(situation, span) ?? giveUpRelaxation(situation, span);
}

/** A gate is busy only for moments, so logic is left alone. */
export function mayJoinByRate({ setup, arrangement: { plan } }: Situation): boolean {
  const isMany = subsystemCount(plan.partition) >= FEWEST_TO_JOIN;
  return leavesSchemeOpen(setup.settings) && plan.coupling !== Coupling.Weak && isMany;
}

const shardsAtOnce = ({ setup, arrangement }: Situation): number =>
  Math.min(setup.workers, arrangement.bounds.length - 1);

/** The short first windows force steps on the slow subsystems, and a run that leaves its workers never returns. */
function isOpening(situation: Situation, { to, activity }: ConvergedSpan): boolean {
  const { start, stop } = situation.setup.settings;
  const isEarly = to - start < OPENING.share * (stop - start);
  return shardsAtOnce(situation) > 1 && isEarly && activity.steps < OPENING.steps * activity.subsystems;
}

/** The direct solver steps as often as the busiest subsystem; at the run's own tolerance less, by a fifth root. */
function directCost({ arrangement }: Situation, { activity }: ConvergedSpan): number {
  return activity.jointStepCost * sum(activity.densestSteps) * (arrangement.plan.tightening ?? 1) ** 0.2;
}

function joinByRate(situation: Situation, span: ConvergedSpan): Remedy | undefined {
  const isPoor = span.cost / shardsAtOnce(situation) > POOR_SHARE * directCost(situation, span);
  if (!mayJoinByRate(situation) || !isPoor || span.costs[0].length === 0) return undefined;
  const classes = inRateClasses(situation.setup, situation.arrangement, concatenate(span.costs));
  if (!classes) return undefined;
  situation.memory.excessCost = 0;
  const count = subsystemCount(classes.plan.partition);
  const reason = `The subsystems seldom rest. Joining those that step about equally often, in ${count} classes.`;
  return { decision: { kind: 'merge', time: span.to, reason }, windowFactor: 1, arrangement: classes };
}

function giveUpRelaxation(situation: Situation, span: ConvergedSpan): Remedy | undefined {
  const { setup, memory } = situation;
  const tolerated = Math.max(TOLERATED_EXCESS, TOLERATED_STEPS * span.activity.jointStepCost);
  const excess = span.cost / shardsAtOnce(situation) - TOLERATED_FACTOR * directCost(situation, span);
  memory.excessCost = Math.max(memory.excessCost + excess, -tolerated);
  if (memory.excessCost < tolerated) return undefined;
  const reason =
    'The subsystems are about equally busy, so relaxation costs more than it saves. Solving directly from here.';
  const decision = { kind: 'fall-back', time: span.to, reason } as const;
  return { decision, windowFactor: 1, arrangement: directArrangement(setup.system) };
}
