import fc from 'fast-check';
import { expect, it } from 'vitest';
import { graphFromEdges } from './graph.ts';
import { Matching, pantelides, UNMATCHED } from './matching.ts';

const graphOf = (rows) =>
  graphFromEdges(
    rows.length,
    rows.flatMap((row, equation) => row.flatMap((unknown) => [equation, unknown])),
  );

function largestByTrial([row, ...rest], taken = []) {
  if (!row) return 0;
  const options = row.filter((unknown) => !taken.includes(unknown));
  return Math.max(
    largestByTrial(rest, taken),
    ...options.map((unknown) => 1 + largestByTrial(rest, [...taken, unknown])),
  );
}

it('matches as many equations as trying every pairing does', () => {
  const property = fc.property(fc.array(fc.uniqueArray(fc.nat(6), { maxLength: 3 }), { maxLength: 8 }), (rows) => {
    const matching = new Matching(graphOf(rows), 7);
    expect(rows.length - matching.complete().length).toBe(largestByTrial(rows));
    for (const [equation, unknown] of matching.unknownOf.entries()) {
      if (unknown !== UNMATCHED)
        expect([rows[equation].includes(unknown), matching.equationOf[unknown]]).toEqual([true, equation]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it('differentiates the constraint of the pendulum twice and its kinematics once', () => {
  const [x, y, u, v, force] = [0, 1, 2, 3, 4];
  const graph = graphOf([
    [x, u],
    [y, v],
    [u, force, x],
    [v, force, y],
    [x, y],
  ]);
  const orders = [1, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0];
  const { differentiations, highestOrders } = pantelides(new Matching(graph, 5), orders);
  expect([[...differentiations], [...highestOrders]]).toEqual([
    [1, 1, 0, 0, 2],
    [2, 2, 1, 1, 0],
  ]);
});
