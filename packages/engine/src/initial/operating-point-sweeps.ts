import { graphFromEdges, stronglyConnected } from '@waverelax/model';
import { gminStepping, plainNewton } from './operating-point-continuation.ts';
import { SteadyNewton, type SteadyProblem } from './operating-point-newton.ts';

/** For one feedback loop, and for the whole circuit. A loop that needs more is an amplifier or an oscillator. */
const MOST_SWEEPS = 12;
/** Continuation copies the whole state at each stage, so only a few groups may have it. */
const MOST_RESCUES = 20;

/**
 * Nonlinear Gauss-Seidel over the groups of a circuit, in the order in which signals flow. A chain of n gates has
 * a gain that is exponential in n at mid-supply, where Newton's method overflows; one gate at a time is easy.
 */
export class GroupSweeps {
  private readonly newton: SteadyNewton;
  /** The groups of each feedback loop, or one group alone, upstream first. */
  private readonly stages: number[][];
  private rescues = 0;

  constructor(problem: SteadyProblem, groups: Int32Array, flows: Int32Array) {
    const members: number[][] = [];
    for (let unknown = 0; unknown < groups.length; unknown++) {
      members[groups[unknown]] ??= [];
      members[groups[unknown]].push(unknown);
    }
    const edges = flows.map((unknown) => groups[unknown]);
    const { count, componentOf, finishOrder } = stronglyConnected(graphFromEdges(members.length, edges));
    this.stages = Array.from({ length: count }, (): number[] => []);
    for (const group of finishOrder.reverse()) this.stages[count - 1 - componentOf[group]].push(group);
    this.newton = new SteadyNewton(problem, members);
  }

  /** Improves `x`, and returns whether a whole sweep found every group solved already. */
  solve(x: Float64Array): boolean {
    this.rescues = 0;
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      let isSettled = true;
      let hasFailed = false;
      for (const stage of this.stages) {
        let outcome = this.sweep(stage, x);
        isSettled &&= outcome === 'settled';
        if (stage.length > 1) {
          for (let k = 1; k < MOST_SWEEPS && outcome === 'moved'; k++) outcome = this.sweep(stage, x);
          hasFailed ||= outcome === 'moved';
        }
        hasFailed ||= outcome === 'failed';
      }
      if (isSettled || hasFailed) return isSettled;
    }
    return false;
  }

  private sweep(groups: readonly number[], x: Float64Array): 'settled' | 'moved' | 'failed' {
    const { newton } = this;
    let outcome: 'settled' | 'moved' = 'settled';
    for (const group of groups) {
      if (plainNewton(newton, group, x)) {
        if (newton.iterations > 1) outcome = 'moved';
      } else if (++this.rescues <= MOST_RESCUES && gminStepping(newton, group, x)) {
        outcome = 'moved';
      } else {
        return 'failed';
      }
    }
    return outcome;
  }
}
