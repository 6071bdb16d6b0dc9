import { graphFromEdges, stronglyConnected } from '@waverelax/model';
import { gminStepping, plainNewton } from './continuation.ts';
import { SteadyNewton, type SteadyProblem } from './newton.ts';
import { NodeLimiting } from './node-limiting.ts';

/** For one feedback loop, and for the whole circuit. A loop that needs more is an amplifier or an oscillator. */
const MOST_SWEEPS = 12;
/** Continuation copies the whole state at each stage, so only a few groups may have it. */
const MOST_RESCUES = 20;
/** The share of its nominal value by which a node must differ to be in another state. */
const OTHER_STATE = 0.3;

type Outcome = 'settled' | 'moved' | 'failed';

/**
 * Nonlinear Gauss-Seidel over the groups of a circuit, in the order in which signals flow. A chain of n gates has
 * a gain that is exponential in n at mid-supply, where Newton's method overflows; one gate at a time is easy.
 */
export class GroupSweeps {
  private readonly newton: SteadyNewton;
  /** The groups of each feedback loop, or one group alone, upstream first. */
  private readonly stages: number[][];
  private readonly members: number[][] = [];
  private rescues = 0;

  constructor(
    private readonly problem: SteadyProblem,
    groups: Int32Array,
    flows: Int32Array,
  ) {
    const { members } = this;
    for (let unknown = 0; unknown < groups.length; unknown++) {
      members[groups[unknown]] ??= [];
      members[groups[unknown]].push(unknown);
    }
    const edges = flows.map((unknown) => groups[unknown]);
    const { count, componentOf, finishOrder } = stronglyConnected(graphFromEdges(members.length, edges));
    this.stages = Array.from({ length: count }, (): number[] => []);
    for (const group of finishOrder.reverse()) this.stages[count - 1 - componentOf[group]].push(group);
    this.newton = new SteadyNewton(problem, new NodeLimiting(problem, members));
  }

  /** Improves `x`, and returns whether a whole sweep found every group solved already. */
  solve(x: Float64Array): boolean {
    this.rescues = 0;
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      let isSettled = true;
      let hasFailed = false;
      for (const stage of this.stages) {
        const outcome = this.settle(stage, x);
        isSettled &&= outcome === 'settled';
        hasFailed ||= outcome === 'failed';
      }
      if (isSettled || hasFailed) return isSettled;
    }
    return false;
  }

  /** Whether a feedback loop of the solution `x` comes to rest elsewhere when it starts from the opposite state. */
  hasOtherState(x: Float64Array): boolean {
    const { nominal } = this.problem.system.unknowns;
    const { isNode, isHeld } = this.problem;
    const middle = (x.reduce((a, b) => Math.min(a, b), 0) + x.reduce((a, b) => Math.max(a, b), 0)) / 2;
    const trial = x.slice();
    return this.stages.some((stage) => {
      if (stage.length === 1) return false;
      const nodes = stage.flatMap((group) => this.members[group]).filter((node) => isNode[node] && !isHeld[node]);
      for (const node of nodes) trial[node] = 2 * middle - x[node];
      this.settle(stage, trial);
      return nodes.some((node) => Math.abs(trial[node] - x[node]) > OTHER_STATE * nominal[node]);
    });
  }

  /** Sweeps a feedback loop until it rests. */
  private settle(stage: readonly number[], x: Float64Array): Outcome {
    const first = this.sweep(stage, x);
    let last = stage.length > 1 ? first : 'settled';
    for (let k = 1; k < MOST_SWEEPS && last === 'moved'; k++) last = this.sweep(stage, x);
    return last === 'settled' ? first : 'failed';
  }

  private sweep(groups: readonly number[], x: Float64Array): Outcome {
    const { newton } = this;
    let outcome: Outcome = 'settled';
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
