import type { Graph } from './graph.ts';

export const UNMATCHED = -1;

/** A matching of equations (the vertices of a graph) to unknowns (its targets). */
export class Matching {
  readonly unknownOf: Int32Array;
  readonly equationOf: Int32Array;
  /** The equations and the unknowns that the last call of `augment` reached. */
  readonly reachedEquations: number[] = [];
  readonly reachedUnknowns: number[] = [];
  private readonly visitedIn: Int32Array;
  private readonly reachedFrom: Int32Array;
  private search = 1;

  constructor(
    readonly graph: Graph,
    unknownCount: number,
  ) {
    this.unknownOf = new Int32Array(graph.size).fill(UNMATCHED);
    this.equationOf = new Int32Array(unknownCount).fill(UNMATCHED);
    this.visitedIn = new Int32Array(unknownCount);
    this.reachedFrom = new Int32Array(unknownCount);
  }

  /** Pairs the two if both are free and the equation reads the unknown. */
  prefer(equation: number, unknown: number): boolean {
    if (this.unknownOf[equation] !== UNMATCHED || this.equationOf[unknown] !== UNMATCHED) return false;
    const { starts, targets } = this.graph;
    for (let edge = starts[equation]; edge < starts[equation + 1]; edge++) {
      if (targets[edge] !== unknown) continue;
      this.pair(equation, unknown);
      return true;
    }
    return false;
  }

  pair(equation: number, unknown: number): void {
    this.unknownOf[equation] = unknown;
    this.equationOf[unknown] = equation;
  }

  unmatchedEquations(): number[] {
    const found: number[] = [];
    for (let equation = 0; equation < this.graph.size; equation++) {
      if (this.unknownOf[equation] === UNMATCHED) found.push(equation);
    }
    return found;
  }

  /**
   * Grows the matching to a maximum one, and returns the equations left over. The searches of one round share their
   * marks (Pothen and Fan 1990), so a round takes linear time.
   */
  complete(): number[] {
    let open = this.unmatchedEquations();
    for (let before = Number.POSITIVE_INFINITY; open.length > 0 && open.length < before; ) {
      before = open.length;
      this.search++;
      open = open.filter((equation) => !this.findPath(equation));
    }
    return open;
  }

  /** Matches one more equation, along the shortest path of usable edges. All that were matched stay so. */
  augment(equation: number, usable?: (equation: number, edge: number) => boolean): boolean {
    this.search++;
    return this.findPath(equation, usable);
  }

  /** Like `augment`, for a series of optional equations: what a failed search reached is not searched again. */
  augmentIfPossible(equation: number): boolean {
    const found = this.findPath(equation);
    if (found) for (const unknown of this.reachedUnknowns) this.visitedIn[unknown] = 0;
    return found;
  }

  private findPath(first: number, usable?: (equation: number, edge: number) => boolean): boolean {
    const { reachedEquations, reachedUnknowns, visitedIn, reachedFrom, search } = this;
    const { starts, targets } = this.graph;
    reachedEquations.length = 0;
    reachedUnknowns.length = 0;
    reachedEquations.push(first);
    for (let next = 0; next < reachedEquations.length; next++) {
      const equation = reachedEquations[next];
      for (let edge = starts[equation]; edge < starts[equation + 1]; edge++) {
        const unknown = targets[edge];
        if (visitedIn[unknown] === search || (usable && !usable(equation, edge))) continue;
        visitedIn[unknown] = search;
        reachedFrom[unknown] = equation;
        reachedUnknowns.push(unknown);
        if (this.equationOf[unknown] === UNMATCHED) {
          this.flipPathTo(unknown);
          return true;
        }
        reachedEquations.push(this.equationOf[unknown]);
      }
    }
    return false;
  }

  private flipPathTo(last: number): void {
    for (let unknown = last; unknown !== UNMATCHED; ) {
      const equation = this.reachedFrom[unknown];
      const released = this.unknownOf[equation];
      this.pair(equation, unknown);
      unknown = released;
    }
  }
}

/**
 * How often each equation must be differentiated for the system to determine the highest derivatives of its unknowns
 * (Pantelides 1988, in terms of the offsets of Pryce 2001).
 *
 * @param matching Over all the unknowns that each equation reads, and empty. A perfect matching must exist.
 * @param orders For each edge, the highest derivative of the unknown that the equation reads.
 */
export function pantelides(
  matching: Matching,
  orders: ArrayLike<number>,
): { differentiations: Int32Array; highestOrders: Int32Array } {
  const { size, targets } = matching.graph;
  const differentiations = new Int32Array(size);
  const highestOrders = new Int32Array(matching.equationOf.length);
  for (const [edge, unknown] of targets.entries()) {
    highestOrders[unknown] = Math.max(highestOrders[unknown], orders[edge]);
  }
  const readsHighest = (equation: number, edge: number): boolean =>
    orders[edge] + differentiations[equation] === highestOrders[targets[edge]];

  for (let equation = 0; equation < size; equation++) {
    while (!matching.augment(equation, readsHighest)) {
      if (differentiations[equation] > size) throw new Error('The system is structurally singular');
      for (const reached of matching.reachedEquations) differentiations[reached]++;
      for (const unknown of matching.reachedUnknowns) highestOrders[unknown]++;
    }
  }
  return { differentiations, highestOrders };
}
