/**
 * A variable that is read before it is written has the value that the last evaluation left. Compact models seem to
 * do that often, on paths that cannot be taken, so the module is tried at many points to find where it matters.
 */
import { ddtReplacement, type Expr, Tape, variable, WaverelaxError } from '@waverelax/model';
import { defaultInputs } from '../instance/inputs.ts';
import type { Machine } from './machine.ts';
import type { Retained } from './memory.ts';
import { resolver } from './resolution.ts';

/** Small modules are tried at the most points, and large ones at as many as this many operations allow. */
const OPERATIONS = 500_000;
const MOST_POINTS = 400;
const FEWEST_POINTS = 8;
const TURNS_AT_A_POINT = 10_000;
/** The sizes of the potentials and flows at successive points. */
const SCALES = [1, 0.3, 3, 1, 10, 1e-2, 2, 100, 5, 1e-4];
const NUDGE = 1 + 1e-6;

const differ = (x: number, y: number): boolean => Math.abs(x - y) > 1e-9 * (Math.abs(x) + Math.abs(y));

/** Weyl's sequence, in [0, 1), with another irrational step for each dimension. */
const spread = (point: number, dimension: number): number => ((point + 1) * Math.sqrt(2.1 + Math.PI * dimension)) % 1;

/** The module as a function of a point and of the previous values of its variables. */
class Trial {
  readonly carried: Retained[] = [];
  readonly initial: number[];
  private readonly tape: Tape;
  private readonly resultCount: number;
  private readonly slotCount: number;
  private readonly parameters: readonly number[];

  constructor(machine: Machine, inputCount: number) {
    const { graph, memory, nets, slotCount } = machine;
    const slots = new Map<Retained, number>();
    const resolve = resolver(machine, {
      isFiring: true,
      isStarting: false,
      previous: (retained) => {
        if (retained.cell.value === retained.previous) return retained.initial;
        if (!slots.has(retained)) slots.set(retained, slotCount + this.carried.push(retained) - 1);
        return graph.of(variable(slots.get(retained) as number));
      },
    });
    const roots: Expr[] = [
      ...nets.branches.flatMap(({ isPotential, potential, flow }) => [isPotential.value, potential.value, flow.value]),
      ...memory.states.flatMap(({ residual, next }) => [residual, next]),
      ...memory.guards,
    ].map(resolve);
    this.resultCount = roots.length;
    for (const { cell } of this.carried) roots.push(resolve(cell.value));
    const hasCandidates = this.carried.some(({ isSetByEvent }) => !isSetByEvent);
    const asCharges = ddtReplacement((charge) => charge);
    this.tape = new Tape(hasCandidates ? roots.map((root) => asCharges(root)) : []);
    this.slotCount = slotCount;
    this.parameters = defaultInputs(inputCount, machine.modelInputCount, nets.table.portCount);
    const unbiased = { parameters: this.parameters, variables: new Float64Array(slotCount), time: 0 };
    this.initial = new Tape(this.carried.map(({ initial }) => asCharges(initial))).run(unbiased);
  }

  run(point: number, previous: readonly number[], stretch = 1): { results: number[]; finals: number[] } {
    const scale = stretch * SCALES[point % SCALES.length];
    const slots = Array.from({ length: this.slotCount }, (_, k) => scale * (2 * spread(point, k + 1) - 1));
    const time = stretch * 10 ** (1 - 12 * spread(point, 0));
    const at = { parameters: this.parameters, variables: [...slots, ...previous], rates: slots, time };
    const values = this.tape.run(at, { turns: TURNS_AT_A_POINT });
    return { results: values.slice(0, this.resultCount), finals: values.slice(this.resultCount) };
  }
}

/** Marks the variables whose previous values matter though no event sets them. Refuses one that never rests. */
export function findHiddenState(machine: Machine, inputCount: number): void {
  try {
    search(machine, new Trial(machine, inputCount));
  } catch (error) {
    // A loop need not end at a point that the model was never meant for.
    if (!(error instanceof WaverelaxError) || error.location) throw error;
  }
}

function search(machine: Machine, trial: Trial): void {
  const { carried, initial } = trial;
  const isSuspect = ({ isSetByEvent, isHidden, initial }: Retained): boolean =>
    !isSetByEvent && !isHidden && !initial.varies;
  if (!carried.some(isSuspect)) return;
  const pointCount = Math.max(FEWEST_POINTS, Math.min(MOST_POINTS, OPERATIONS / machine.graph.size));
  let previous = initial;
  for (let point = 0; point < pointCount; point++) {
    const actual = trial.run(point, previous);
    const mattersWithout = (isForgotten: (k: number) => boolean): boolean => {
      const other = trial.run(
        point,
        previous.map((value, k) => (isForgotten(k) ? initial[k] : value)),
      );
      const keptDiffers = (value: number, k: number): boolean =>
        !isSuspect(carried[k]) && differ(value, other.finals[k]);
      return actual.results.some((value, k) => differ(value, other.results[k])) || actual.finals.some(keptDiffers);
    };
    if (mattersWithout((k) => isSuspect(carried[k]))) {
      const changed = [...carried.keys()].filter((k) => isSuspect(carried[k]) && differ(previous[k], initial[k]));
      const culprits = changed.filter((k) => mattersWithout((other) => other === k));
      for (const k of culprits.length > 0 ? culprits : changed) carried[k].isHidden = true;
    }
    if (carried.some(({ isHidden }) => isHidden)) rejectRestless(machine, trial, point, actual.finals);
    previous = actual.finals;
  }
}

/** An event can store a value that changes now and then, but not one that follows the signals or counts evaluations. */
function rejectRestless(machine: Machine, trial: Trial, point: number, finals: readonly number[]): void {
  const settled = trial.run(point, finals).finals;
  const nudged = trial.run(point, settled, NUDGE).finals;
  const restless = trial.carried.find(({ isHidden }, k) => isHidden && differ(settled[k], nudged[k]));
  if (!restless) return;
  const what = `A variable such as ${restless.name}, which carries a changing value from one evaluation to the next,`;
  throw machine.stream.refusal(what, restless.at, 'Assign it before it is read, or only in an event such as cross.');
}
