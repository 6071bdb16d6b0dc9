import { type Equations, forEachRead, type Graph, graphFromEdges, postOrder } from '@waverelax/model';

/** From each row to the unknowns it reads, or from each unknown to the rows that read it, or both. */
export function dependencyGraph(equations: Equations, direction: 'reads' | 'readers' | 'both'): Graph {
  const pairs: number[] = [];
  const join = (row: number, unknown: number): void => {
    if (row === unknown) return;
    if (direction !== 'readers') pairs.push(row, unknown);
    if (direction !== 'reads') pairs.push(unknown, row);
  };
  forEachRead(equations, 'variable', join);
  forEachRead(equations, 'rate', join);
  return graphFromEdges(equations.size, pairs);
}

export const neighbours = ({ starts, targets }: Graph, vertex: number): Int32Array =>
  targets.subarray(starts[vertex], starts[vertex + 1]);

/** The vertices at most `hops` edges from the seeds, which are among them, in ascending order. */
export function within(graph: Graph, seeds: Iterable<number>, hops: number): Int32Array {
  const reached = new Set(seeds);
  let frontier = [...reached];
  for (let hop = 0; hop < hops && frontier.length > 0; hop++) {
    const next: number[] = [];
    for (const vertex of frontier) {
      for (let edge = graph.starts[vertex]; edge < graph.starts[vertex + 1]; edge++) {
        const target = graph.targets[edge];
        if (reached.has(target)) continue;
        reached.add(target);
        next.push(target);
      }
    }
    frontier = next;
  }
  return Int32Array.from(reached).sort();
}

/** The residuals that depend on time other than through the unknowns. */
export function rowsReadingTime({ blocks }: Equations): number[] {
  const found = new Set<number>();
  for (const { shape, count, rows } of blocks) {
    for (const [output, expr] of shape.outputs.entries()) {
      if (!postOrder([expr]).some((node) => node.op === 'time')) continue;
      for (let instance = 0; instance < count; instance++) found.add(rows[instance * shape.outputs.length + output]);
    }
  }
  return [...found].filter((row) => row >= 0);
}
