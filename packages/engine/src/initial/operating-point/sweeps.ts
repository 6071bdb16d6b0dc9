import { type Graph, graphFromEdges, stronglyConnected } from '@waverelax/model';
import { gminStepping, plainNewton } from './continuation.ts';
import { NodeLimiting } from './node-limiting.ts';
import { SteadyNewton, type SteadyProblem } from './steady-newton.ts';

/** Over the whole circuit, and on average for a group of a feedback loop. One that needs more amplifies or oscillates. */
const MOST_SOLVES = 12;
/** Continuation copies the whole state at each stage, so only a few groups may have it. */
const MOST_RESCUES = 20;

type Outcome = 'settled' | 'moved' | 'failed';

/**
 * Nonlinear Gauss-Seidel over the groups of a circuit, in the order in which signals flow. A chain of n gates has
 * a gain that is exponential in n at mid-supply, where Newton's method overflows; one gate at a time is easy.
 */
export class GroupSweeps {
  /** The groups of each feedback loop, or one group alone, upstream first. */
  readonly stages: number[][];
  readonly members: number[][] = [];
  private readonly readers: Graph;
  private readonly isDue: Uint8Array;
  private compiled: SteadyNewton | undefined;
  private rescuesLeft = 0;

  constructor(
    private readonly problem: SteadyProblem,
    readonly groups: Int32Array,
    readonly flows: Int32Array,
  ) {
    const { members } = this;
    for (let unknown = 0; unknown < groups.length; unknown++) {
      members[groups[unknown]] ??= [];
      members[groups[unknown]].push(unknown);
    }
    const edges = flows.map((unknown) => groups[unknown]);
    this.readers = graphFromEdges(members.length, edges);
    const { count, componentOf, finishOrder } = stronglyConnected(this.readers);
    this.stages = Array.from({ length: count }, (): number[] => []);
    for (const group of finishOrder.reverse()) this.stages[count - 1 - componentOf[group]].push(group);
    this.isDue = new Uint8Array(members.length);
  }

  /** Improves `x`, and returns whether a whole sweep found every group solved already. */
  solve(x: Float64Array): boolean {
    this.rescuesLeft = MOST_RESCUES;
    for (let sweep = 0; sweep < MOST_SOLVES; sweep++) {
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

  /** Whether one stage comes to rest from the values in `x`, without continuation. */
  comesToRest(stage: readonly number[], x: Float64Array): boolean {
    this.rescuesLeft = 0;
    return this.settle(stage, x) !== 'failed';
  }

  /**
   * Sweeps a feedback loop until it rests. All the logic between the registers of a block is one such loop, in which
   * a change may need many sweeps to get round. So only groups whose inputs have moved are solved again.
   */
  private settle(stage: readonly number[], x: Float64Array): Outcome {
    const { isDue, readers } = this;
    for (const group of stage) isDue[group] = 1;
    let solvesLeft = MOST_SOLVES * stage.length;
    let outcome: Outcome = 'settled';
    while (stage.some((group) => isDue[group])) {
      for (const group of stage) {
        if (!isDue[group]) continue;
        isDue[group] = 0;
        const ofGroup = solvesLeft-- > 0 ? this.solveGroup(group, x) : 'failed';
        if (ofGroup === 'failed') return ofGroup;
        if (ofGroup === 'settled') continue;
        outcome = ofGroup;
        for (let k = readers.starts[group]; k < readers.starts[group + 1]; k++) isDue[readers.targets[k]] = 1;
      }
    }
    return outcome;
  }

  private solveGroup(group: number, x: Float64Array): Outcome {
    this.compiled ??= new SteadyNewton(this.problem, new NodeLimiting(this.problem, this.members));
    const newton = this.compiled;
    if (plainNewton(newton, group, x)) return newton.iterations > 1 ? 'moved' : 'settled';
    return this.rescuesLeft-- > 0 && gminStepping(newton, group, x) ? 'moved' : 'failed';
  }
}
