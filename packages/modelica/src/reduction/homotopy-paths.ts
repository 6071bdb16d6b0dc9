import {
  DisjointSets,
  type Expr,
  GROUND,
  type Graph,
  graphFromEdges,
  type HomotopyPaths,
  postOrder,
  reversed,
  stronglyConnected,
  variable,
} from '@waverelax/model';
import { splitLinear } from '../flat/linear.ts';

/**
 * Finds the unknowns that must be followed from the simplified equations to the actual ones: those that the weight
 * moves and that may have several solutions, with all that lies between. Undefined if there are none.
 *
 * @param residuals The row of each unknown, over the flat variables.
 * @param variables The flat variable of each unknown, and `unknownOf` the reverse.
 */
export function homotopyPaths(
  residuals: readonly Expr[],
  variables: readonly number[],
  unknownOf: Int32Array,
  weight: number,
): HomotopyPaths | undefined {
  const edges = residuals.flatMap((residual, row) =>
    postOrder([residual]).flatMap(({ op, value }) =>
      op === 'variable' && unknownOf[value] !== GROUND ? [row, unknownOf[value]] : [],
    ),
  );
  const reads = graphFromEdges(residuals.length, edges);
  const moved = reachable(reversed(reads), [weight]);
  moved.delete(weight);

  const { count, componentOf } = stronglyConnected(reads);
  const blockSizes = new Int32Array(count);
  for (const block of componentOf) blockSizes[block]++;
  const ambiguous = [...moved].filter(
    (unknown) => blockSizes[componentOf[unknown]] > 1 || !splitLinear(residuals[unknown], variable(variables[unknown])),
  );
  if (ambiguous.length === 0) return undefined;

  const needed = reachable(reads, ambiguous);
  needed.delete(weight);
  const isFollowed = (unknown: number): boolean => moved.has(unknown) && needed.has(unknown);
  const sets = new DisjointSets(residuals.length);
  for (let k = 0; k < edges.length; k += 2) {
    if (isFollowed(edges[k]) && isFollowed(edges[k + 1])) sets.join(edges[k], edges[k + 1]);
  }
  const { labelOf } = sets.labels();
  const paths = new Map<number, number[]>();
  for (let unknown = 0; unknown < residuals.length; unknown++) {
    if (!isFollowed(unknown)) continue;
    const path = paths.get(labelOf[unknown]) ?? [];
    path.push(unknown);
    paths.set(labelOf[unknown], path);
  }
  return { weight, needed: [...needed], paths: [...paths.values()] };
}

function reachable({ starts, targets }: Graph, roots: readonly number[]): Set<number> {
  const found = new Set(roots);
  for (const vertex of found) {
    for (let edge = starts[vertex]; edge < starts[vertex + 1]; edge++) found.add(targets[edge]);
  }
  return found;
}
