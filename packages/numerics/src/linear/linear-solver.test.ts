import { Matrix as PeerMatrix, solve as peerSolve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { createLinearSolver } from './create-linear-solver.ts';
import { densePattern } from './pattern.ts';
import {
  backwardError,
  type Entry,
  forEachEntry,
  gridEntries,
  type Matrix,
  matrixOf,
  rightHandSide,
  seededRandom,
  shuffled,
  solutionOf,
} from './testing/matrices.ts';

const range = (count: number) => Array.from({ length: count }, (_, k) => k);

const withRandomValues = (matrix: Matrix, random: () => number): Matrix => ({
  ...matrix,
  values: matrix.values.map(() => 2 * random() - 1),
});

const full = (size: number): Matrix => ({ ...densePattern(size), values: new Float64Array(size * size) });

/** A hidden permutation, which makes it structurally regular, and entries at random. */
function randomSparse(size: number, perColumn: number, random: () => number): Matrix {
  const entries = shuffled(size, random).map((row, column): Entry => [row, column, 1]);
  for (let k = 0; k < size * perColumn; k++) entries.push([Math.floor(random() * size), k % size, 1]);
  return withRandomValues(matrixOf(size, entries), random);
}

function distanceFromPeer(x: Float64Array, matrix: Matrix): number {
  const dense = PeerMatrix.zeros(matrix.size, matrix.size);
  forEachEntry(matrix, (row, column, value) => dense.set(row, column, value));
  const expected = peerSolve(dense, PeerMatrix.columnVector([...rightHandSide(matrix)])).to1DArray();
  return Math.max(...expected.map((value, k) => Math.abs(value - x[k])));
}

const SHAPES: [string, Matrix][] = [
  ...[1, 2, 3, 4, 8, 13].map((size): [string, Matrix] => [`a full matrix of size ${size}`, full(size)]),
  ...[3, 4, 9, 10].map((size): [string, Matrix] => [`a chain of ${size}`, matrixOf(size, gridEntries(size, 1))]),
  ['a grid', matrixOf(30, gridEntries(6, 5))],
  ['a reducible matrix', randomSparse(25, 1, seededRandom(1))],
];

describe.each(SHAPES)('%s', (_, shape) => {
  const { size } = shape;

  it('agrees with an independent dense solver, matrix after matrix', () => {
    const random = seededRandom(size);
    const solver = createLinearSolver(shape);
    for (let trial = 0; trial < 60; trial++) {
      const matrix = withRandomValues(shape, random);
      expect(backwardError(solver, matrix)).toBeLessThan(1e-11);
      expect(distanceFromPeer(solutionOf(solver, matrix), matrix)).toBeLessThan(1e-6);
    }
  });

  it('refuses a NaN or an infinity in any place, and recovers', () => {
    const matrix = withRandomValues(shape, seededRandom(2));
    const solver = createLinearSolver(shape);
    for (const entry of range(matrix.values.length)) {
      for (const bad of [Number.NaN, Number.POSITIVE_INFINITY]) {
        solver.reset();
        expect(solver.factor(matrix.values.with(entry, bad))).toBe(false);
      }
    }
    expect(backwardError(solver, matrix)).toBeLessThan(1e-11);
  });

  it('names a column of zeros, and recovers', () => {
    const matrix = withRandomValues(shape, seededRandom(3));
    const solver = createLinearSolver(shape);
    for (const column of range(size)) {
      const values = matrix.values.slice().fill(0, shape.columnStarts[column], shape.columnStarts[column + 1]);
      expect(solver.factor(values)).toBe(false);
      expect(solver.singularColumn).toBe(column);
      expect(backwardError(solver, matrix)).toBeLessThan(1e-11);
    }
  });

  it('touches neither the values nor the spare end of the vector', () => {
    const matrix = withRandomValues(shape, seededRandom(4));
    const values = Float64Array.of(...matrix.values, Number.NaN);
    const vector = Float64Array.of(...rightHandSide(matrix), 7);
    const solver = createLinearSolver(shape);
    expect(solver.factor(values)).toBe(true);
    expect([...values]).toEqual([...matrix.values, Number.NaN]);
    values.fill(0);
    solver.solve(vector);
    expect([...vector]).toEqual([...solutionOf(createLinearSolver(shape), matrix), 7]);
  });

  it('gives the bits of a new solver after a reset', () => {
    const random = seededRandom(5);
    const used = createLinearSolver(shape);
    for (let trial = 0; trial < 20; trial++) {
      used.factor(shape.values.map(() => (random() < 0.1 ? 0 : 1e-9 ** random())));
      used.reset();
      const matrix = withRandomValues(shape, random);
      expect(solutionOf(used, matrix)).toEqual(solutionOf(createLinearSolver(shape), matrix));
    }
  });
});

describe('sparse matrices', () => {
  it('solves random patterns whose rows differ in scale by 24 decades', () => {
    for (let seed = 1; seed <= 300; seed++) {
      const random = seededRandom(seed);
      const shape = randomSparse(9 + Math.floor(random() * 120), 4 * random(), random);
      const scales = range(shape.size).map(() => 10 ** (24 * random() - 12));
      const solver = createLinearSolver(shape);
      for (let trial = 0; trial < 3; trial++) {
        const values = shape.values.map((_, k) => (2 * random() - 1) * scales[shape.rows[k]]);
        expect(backwardError(solver, { ...shape, values }), `seed ${seed}`).toBeLessThan(1e-9);
      }
    }
  });

  it('solves a resistor mesh with floating voltage sources, whose diagonal has holes', () => {
    const entries = gridEntries(10, 10);
    for (const source of range(20)) {
      const [branch, plus, minus] = [100 + source, 5 * source, 5 * source + 2];
      entries.push([plus, branch, 1], [minus, branch, -1], [branch, plus, 1], [branch, minus, -1]);
    }
    const matrix = matrixOf(120, entries);
    expect(distanceFromPeer(solutionOf(createLinearSolver(matrix), matrix), matrix)).toBeLessThan(1e-12);
  });

  it.each([1, 6])('changes pivots when the diagonal of a grid of height %i fades', (height) => {
    const entries = gridEntries(12, height);
    const solver = createLinearSolver(matrixOf(12 * height, entries));
    for (const diagonal of [4, 1e-2, 1e-8, 1e-17, 0, 4]) {
      const faded = entries.map(([row, column, value]): Entry => [row, column, row === column ? diagonal : value]);
      expect(backwardError(solver, matrixOf(12 * height, faded))).toBeLessThan(1e-12);
    }
  });

  it('names one of two columns that share their only row', () => {
    const places = [
      [0, 0],
      [1, 0],
      [2, 1],
      [2, 2],
    ];
    const matrix = matrixOf(
      3,
      places.map(([row, column]) => [row, column, 1]),
    );
    const solver = createLinearSolver(matrix);
    expect(solver.factor(matrix.values)).toBe(false);
    expect([1, 2]).toContain(solver.singularColumn);
  });

  it('accepts a matrix of size 0', () => {
    expect(createLinearSolver(densePattern(0)).factor(new Float64Array(0))).toBe(true);
  });
});

describe('fill', () => {
  /** Entries of the factors that the matrix does not have. */
  function fillOf(size: number, entries: Entry[]): number {
    const matrix = matrixOf(size, entries);
    const solver = createLinearSolver(matrix);
    expect(backwardError(solver, matrix)).toBeLessThan(1e-12);
    return solver.solveCost - matrix.values.length;
  }

  const LONG = 100_000;
  const diagonal = range(LONG).map((k): Entry => [k, k, 4]);
  const links = range(LONG - 1).map((k): Entry => [k + 1, k, 1]);

  it('is none for a bidiagonal chain, even with rows and columns shuffled apart', () => {
    const chain = [...diagonal, ...links];
    const [rows, columns] = [shuffled(LONG, seededRandom(1)), shuffled(LONG, seededRandom(2))];
    const scrambled = chain.map(([row, column, value]): Entry => [rows[row], columns[column], value]);
    expect(fillOf(LONG, chain)).toBe(0);
    expect(fillOf(LONG, scrambled)).toBe(0);
  });

  it('is none for a chain whose nodes all hang on one supply rail', () => {
    const rail = range(LONG - 2).flatMap((k): Entry[] => [
      [0, k + 2, 1e-3],
      [k + 2, 0, 1e-3],
    ]);
    const backLinks = links.map(([row, column]): Entry => [column, row, 1]);
    expect(fillOf(LONG, [...diagonal, ...links, ...backLinks, ...rail])).toBe(0);
  });

  it('is none for a tree', () => {
    const random = seededRandom(6);
    const branches = range(4999).flatMap((k): Entry[] => {
      const parent = Math.floor(random() * (k + 1));
      return [
        [k + 1, parent, 0.1],
        [parent, k + 1, 0.1],
      ];
    });
    expect(fillOf(5000, [...diagonal.slice(0, 5000), ...branches])).toBe(0);
  });

  it('is none between blocks that feed each other one way', () => {
    const pairs = range(500).flatMap((k): Entry[] => [
      [2 * k, 2 * k + 1, 1],
      [2 * k + 1, 2 * k, 1],
    ]);
    const feeds = range(997).map((k): Entry => [k + 3, k, 1]);
    expect(fillOf(1000, [...diagonal.slice(0, 1000), ...pairs, ...feeds])).toBe(0);
  });

  it('is hardly greater when the zero diagonal entries of voltage sources are part of the pattern', () => {
    const mesh = gridEntries(40, 40);
    for (const source of range(228)) {
      const [branch, plus, minus] = [1600 + source, 7 * source, 7 * source + 1];
      mesh.push([plus, branch, 1], [minus, branch, -1], [branch, plus, 1], [branch, minus, -1]);
    }
    const zeros = range(228).map((source): Entry => [1600 + source, 1600 + source, 0]);
    expect(fillOf(1828, [...mesh, ...zeros])).toBeLessThan(1.2 * fillOf(1828, mesh));
  });

  // KLU, with its default ordering, has 32,102 and 52,190.
  it.each([
    [40, 30502],
    [48, 47322],
  ])('is pinned, and known before factoring, for a square grid of side %i', (side, fill) => {
    const matrix = matrixOf(side * side, gridEntries(side, side));
    expect(fillOf(side * side, gridEntries(side, side))).toBe(fill);
    expect(createLinearSolver(matrix).solveCost).toBe(matrix.values.length + fill);
  });
});
