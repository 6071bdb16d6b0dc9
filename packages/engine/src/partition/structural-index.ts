import { type Equations, forEachRead, graphFromEdges, Matching, pantelides } from '@waverelax/model';

/**
 * The structural index of each subsystem, with the others' waveforms given (Pryce 2001): 0 for an ODE, 1 if the
 * algebraic unknowns follow from the states, and one more for each time a constraint must be differentiated.
 * Cutting a model can raise it.
 */
export function structuralIndices(equations: Equations, owners: Int32Array, count: number): (number | undefined)[] {
  const { size } = equations;
  const pairs: number[] = [];
  const join = (row: number, unknown: number): void => {
    if (owners[row] === owners[unknown]) pairs.push(row, unknown);
  };
  // Rates go first, so that they are the first of each row's edges.
  forEachRead(equations, 'rate', join);
  const rates = graphFromEdges(size, pairs);
  forEachRead(equations, 'variable', join);
  // The rows of a singular subsystem cannot all be given an unknown. Its diagonal stands in, and it gets no index.
  const singular = new Set(new Matching(graphFromEdges(size, pairs), size).complete().map((row) => owners[row]));
  for (let row = 0; row < size; row++) if (singular.has(owners[row])) pairs.push(row, row);
  const graph = graphFromEdges(size, pairs);
  const orders = new Uint8Array(graph.targets.length);
  for (let row = 0; row < size; row++) {
    orders.fill(1, graph.starts[row], graph.starts[row] + rates.starts[row + 1] - rates.starts[row]);
  }

  const { differentiations, highestOrders } = pantelides(new Matching(graph, size), orders);
  const most = new Array<number>(count).fill(0);
  const hasAlgebraic = new Uint8Array(count);
  for (let i = 0; i < size; i++) {
    most[owners[i]] = Math.max(most[owners[i]], differentiations[i]);
    if (highestOrders[i] === 0) hasAlgebraic[owners[i]] = 1;
  }
  return most.map((times, subsystem) => (singular.has(subsystem) ? undefined : times + hasAlgebraic[subsystem]));
}

export const wholeIndex = (equations: Equations): number | undefined =>
  structuralIndices(equations, new Int32Array(equations.size), 1)[0];
