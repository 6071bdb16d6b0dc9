import type { MethodContext } from '../contracts/method.ts';
import { chooseStep } from '../tools/fixed-steps.ts';
import type { Field, Ode } from '../tools/ode.ts';
import { invalidOption, rounded } from '../tools/refusals.ts';
import { ceiling, fillAt, groupIndices, largest } from '../tools/vectors.ts';
import { chooseRatio, splitStates } from './components.ts';
import { fieldSpeeds, leastSpeed } from './speeds.ts';

/** A macro step, and for each state the longest step it may take. */
export interface LocalSteps {
  readonly step: number;
  readonly local: Float64Array;
}

/** More micro steps than this in one macro step mean a mistake, or a model for an implicit method. */
const MOST_MICRO_STEPS = 2 ** 24;

/** `--step`, or else the longest step in the partition. Undefined if neither gives one. */
export function givenMacroStep({ step, partition = [] }: MethodContext): number | undefined {
  return step ?? (largest(partition.map((block) => block.step ?? 0)) || undefined);
}

export function refuseTooMany(step: number, shortest: number): void {
  if (step / shortest <= MOST_MICRO_STEPS) return;
  const message = `A macro step of ${rounded(step)} would need over ${MOST_MICRO_STEPS} steps of ${rounded(shortest)}`;
  throw invalidOption(message, 'Shorten --step, or use an implicit method.');
}

/** From the steps in `--partition`, or from `--fast` and `--ratio`, or else from the Jacobian of `explicit`. */
export function chooseLocalSteps(ode: Ode, explicit: Field = ode.whole): LocalSteps {
  const { context } = ode.model;
  const hasTwoRates = context.fast.length > 0 || context.ratio !== undefined;
  const hasSteps = context.partition?.some((block) => block.step !== undefined);
  if (hasSteps && hasTwoRates) throw invalidOption('Give steps either in --partition or by --fast and --ratio');
  const chosen = hasSteps
    ? fromPartition(ode)
    : hasTwoRates
      ? fromTwoRates(ode, explicit)
      : fromJacobian(ode, explicit);
  refuseTooMany(chosen.step, 1 / largest(chosen.local.map((step) => 1 / step)));
  return chosen;
}

function fromPartition(ode: Ode): LocalSteps {
  const { context } = ode.model;
  const step = givenMacroStep(context) as number;
  const stepOf = new Float64Array(ode.model.size);
  for (const block of context.partition ?? []) fillAt(Int32Array.from(block.unknowns), stepOf, block.step ?? step);
  return { step, local: Float64Array.from(ode.unknowns, (unknown) => Math.min(stepOf[unknown], step)) };
}

function fromTwoRates(ode: Ode, explicit: Field): LocalSteps {
  const { context } = ode.model;
  const split = splitStates(ode, explicit);
  const ratio = chooseRatio(context, split);
  const step = chooseStep(context, () => Math.max(split.slowSpeed, split.fastSpeed / ratio));
  const local = new Float64Array(ode.size).fill(step);
  fillAt(split.fast, local, step / ratio);
  return { step, local };
}

/** Each state's step is stable at the start, and shrinks with the macro step if the state is faster than most. */
function fromJacobian(ode: Ode, explicit: Field): LocalSteps {
  const { context } = ode.model;
  const speeds = fieldSpeeds(ode, explicit);
  const typical = Math.max(speeds.toSorted()[(speeds.length - 1) >> 1], leastSpeed(context));
  const step = chooseStep(context, () => typical);
  context.explain('The local steps come from the Jacobian at the start.');
  const halvings = (speed: number): number => Math.max(0, Math.floor(Math.log2(speed / typical) + 1e-9));
  return { step, local: speeds.map((speed) => Math.min(step / 2 ** halvings(speed), 1 / speed)) };
}

/** How often the macro step must be halved for each state. */
export function halvingLevels({ step, local }: LocalSteps): Int32Array {
  return Int32Array.from(local, (own) => Math.ceil(Math.log2(ceiling(step / own))));
}

/** Tells the user how many states take how many steps. */
export function explainSteps(context: MethodContext, size: number, stepsOf: (state: number) => number): void {
  const groups = [...groupIndices(size, stepsOf)].sort(([a], [b]) => a - b);
  const shown = groups.slice(0, 8).map(([steps, states]) => `${states.length} take ${steps}`);
  const rest = groups.length > shown.length ? `, and so on up to ${groups[groups.length - 1][0]}` : '';
  context.explain(`Steps of the ${size} states in a macro step: ${shown.join(', ')}${rest}.`);
}
