import { type Graph, Matching, UNMATCHED } from '@waverelax/model';
import { type EquationStore, NO_TARGET } from '../flat/equation-store.ts';
import { READS_RATE } from '../flat/pattern.ts';

/** 1 for each variable whose rate some equation reads. */
export function statesOf(equations: EquationStore, variableCount: number): Uint8Array {
  const isState = new Uint8Array(variableCount);
  for (const index of incidence(equations, (_index, reads) => (reads & READS_RATE) !== 0).targets) isState[index] = 1;
  return isState;
}

/** The graph from equations to the variables that `include` accepts. It is called in the order of the edges. */
export function incidence(
  equations: EquationStore,
  include: (index: number, reads: number, equation: number) => boolean,
): Graph {
  const starts = new Int32Array(equations.count + 1);
  const targets = new Int32Array(equations.variables.length);
  let edges = 0;
  for (let equation = 0; equation < equations.count; equation++) {
    const { reads } = equations.patternOf[equation];
    const first = equations.starts[equation];
    for (let slot = 0; slot < reads.length; slot++) {
      const index = equations.variables[first + slot];
      if (include(index, reads[slot], equation)) targets[edges++] = index;
    }
    starts[equation + 1] = edges;
  }
  return { size: equations.count, starts, targets: targets.subarray(0, edges) };
}

/**
 * A maximum matching that, where there is a choice, is the one a reader would make: `x = ...` determines x, an
 * equation with a rate determines that rate, and the k-th of the other equations determines the k-th other unknown.
 */
export function naturalMatching(
  equations: EquationStore,
  graph: Graph,
  unknowns: readonly number[],
  isState: Uint8Array,
): Matching {
  const matching = new Matching(graph, isState.length);
  for (let equation = 0; equation < equations.count; equation++) {
    const target = equations.targets[equation];
    if (target !== NO_TARGET && isState[target]) matching.prefer(equation, target);
  }
  for (const equation of matching.unmatchedEquations()) {
    if (equations.targets[equation] !== NO_TARGET) matching.prefer(equation, equations.targets[equation]);
  }
  for (const equation of matching.unmatchedEquations()) {
    for (let edge = graph.starts[equation]; edge < graph.starts[equation + 1]; edge++) {
      const index = graph.targets[edge];
      if (isState[index] && matching.prefer(equation, index)) break;
    }
  }
  const free = unknowns.filter((index) => matching.equationOf[index] === UNMATCHED);
  for (const [k, equation] of matching.unmatchedEquations().entries()) {
    if (k < free.length) matching.prefer(equation, free[k]);
  }
  matching.complete();
  return matching;
}
