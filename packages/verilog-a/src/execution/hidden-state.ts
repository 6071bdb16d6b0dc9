/**
 * A variable that is read before it is written has the value that the last evaluation left. Compact models seem to
 * do that often, on paths that cannot be taken, so the module is tried at many points to find where it matters.
 */
import { WaverelaxError } from '@waverelax/model';
import { defaultInputs } from '../compiled/inputs.ts';
import type { ModuleParameter } from '../compiled/module.ts';
import type { Machine } from './machine.ts';
import type { Retained } from './memory.ts';
import { spread, Trial } from './trial.ts';

/** A module is tried on as many sets of parameters as this many operations allow, and at least on its defaults. */
const OPERATIONS = 200_000;
const MOST_PARAMETER_SETS = 30;
const POINTS = 20;
const PARAMETER_VALUES = [1, 0, 2, 0.4, -1];
const NUDGE = 1 + 1e-6;

const differ = (x: number, y: number): boolean => Math.abs(x - y) > 1e-9 * (Math.abs(x) + Math.abs(y));
const isSuspect = ({ isSetByEvent, isHidden, initial }: Retained): boolean =>
  !isSetByEvent && !isHidden && !initial.varies;

/** Whether conditions on the bias choose among constants and its previous value. No trial is needed to tell that. */
function isLatch({ cell, previous }: Retained): boolean {
  const choices = new Set([cell.value]);
  for (const choice of choices) {
    if (choice.op === 'select' && choice.varies) choices.add(choice.args[1]).add(choice.args[2]);
    else if (choice.varies) return false;
  }
  return [...choices].some(({ op, args }) => op === 'select' && args[0].varies && args.includes(previous));
}

/** Marks the variables whose previous values matter though no event sets them. Refuses one that never rests. */
export function findHiddenState(machine: Machine, parameters: readonly ModuleParameter[], inputCount: number): void {
  const trial = new Trial(machine);
  if (!trial.carried.some(isSuspect)) return;
  for (const variable of trial.carried.filter(isSuspect)) variable.isHidden = isLatch(variable);
  const setCount = Math.min(MOST_PARAMETER_SETS, OPERATIONS / (POINTS * machine.graph.size));
  for (let set = 0; set < setCount; set++) {
    const inputs = defaultInputs(inputCount, machine.modelInputCount, machine.nets.table.portCount);
    for (const [k, { input, type }] of set % 2 === 0 ? [] : parameters.entries()) {
      // Every other set is the defaults, and in the rest half of the parameters keep theirs.
      const value = PARAMETER_VALUES[Math.floor(2 * PARAMETER_VALUES.length * spread(set, k))];
      if (value !== undefined) inputs.splice(input, 2, type === 'real' ? value : Math.round(value), 1);
    }
    try {
      search(machine, trial, inputs, set * POINTS);
    } catch (error) {
      // A loop need not end at a point that the model was never meant for.
      if (!(error instanceof WaverelaxError) || error.location) throw error;
    }
  }
}

/** Evaluates the module at one point after another, and sees whether forgetting a value changes anything. */
function search(machine: Machine, trial: Trial, inputs: readonly number[], firstPoint: number): void {
  const { carried } = trial;
  const initial = trial.initialValues(inputs);
  let previous = initial;
  for (let point = firstPoint; point < firstPoint + POINTS; point++) {
    const actual = trial.run(inputs, point, previous);
    const matters = (forgotten: readonly number[]): boolean => {
      machine.spendOnPass(carried[0].at);
      const values = [...previous];
      for (const k of forgotten) values[k] = initial[k];
      const other = trial.run(inputs, point, values);
      const keptDiffers = (value: number, k: number): boolean =>
        !isSuspect(carried[k]) && differ(value, other.finals[k]);
      return actual.results.some((value, k) => differ(value, other.results[k])) || actual.finals.some(keptDiffers);
    };
    const changed = [...carried.keys()].filter((k) => isSuspect(carried[k]) && differ(previous[k], initial[k]));
    if (changed.length > 0 && matters(changed)) {
      const culprits = changed.filter((k) => matters([k]));
      for (const k of culprits.length > 0 ? culprits : changed) carried[k].isHidden = true;
    }
    if (carried.some(({ isHidden }) => isHidden)) {
      const settled = trial.run(inputs, point, actual.finals).finals;
      rejectRestless(machine, carried, settled, trial.run(inputs, point, settled, NUDGE).finals);
    }
    previous = actual.finals;
  }
}

/** An event can store a value that changes now and then, but not one that follows the signals or counts evaluations. */
function rejectRestless(machine: Machine, carried: readonly Retained[], settled: number[], nudged: number[]): void {
  const restless = carried.find(({ isHidden }, k) => isHidden && differ(settled[k], nudged[k]));
  if (!restless) return;
  const what = `A variable such as ${restless.name}, which carries a changing value from one evaluation to the next,`;
  throw machine.stream.refusal(what, restless.at, 'Assign it before it is read, or only in an event such as cross.');
}
