import { compileWhole, entryIndex, type Pattern } from '@waverelax/kernel';
import { type DisjointSets, type Graph, graphFromEdges, type System, stronglyConnected } from '@waverelax/model';
import { solveBlockDiagonal } from '@waverelax/numerics';
import { partitionByOwner } from '../contracts/plan.ts';
import { QUICK_ANALYSIS } from '../sparse-analysis/index.ts';

/** A Jacobi sweep shrinks an unknown's error by about the sum of the strengths of its cut links. Above this, they join. */
const MAX_CUT_STRENGTH = 0.5;
/** A link this strong joins as long as the subsystem stays small, since that costs next to nothing. */
const WORTH_JOINING = 0.1;
export const SMALL_SUBSYSTEM = 8;
const MAX_ROUNDS = 20;

/** ∂F/∂x + ω ∂F/∂x' at one point, with each diagonal entry made as large as its two parts allow. */
interface CouplingMatrix {
  readonly pattern: Pattern;
  readonly values: Float64Array;
  readonly differential: readonly boolean[];
}

function couplingMatrix(system: System, values: Float64Array, time: number, frequency: number): CouplingMatrix {
  const { kernels, part } = compileWhole(system.equations);
  const { pattern } = part;
  kernels.values.set(values);
  kernels.linearize(part, time, 0, frequency);
  const byRate = kernels.matrix.slice();
  kernels.linearize(part, time, 1, 0);
  const combined = byRate.map((entry, k) => entry + kernels.matrix[k]);
  for (let i = 0; i < pattern.size; i++) {
    const k = entryIndex(pattern, i, i);
    if (byRate[k] !== 0) combined[k] = byRate[k] + Math.sign(byRate[k]) * Math.abs(kernels.matrix[k]);
  }
  return { pattern, values: combined, differential: part.differential };
}

/** Pairs of unknowns that read each other, with the geometric mean of the two entries. */
interface Links {
  readonly ends: readonly number[];
  readonly weights: readonly number[];
}

function mutualLinks({ pattern, values }: CouplingMatrix): Links {
  const ends: number[] = [];
  const weights: number[] = [];
  for (let column = 0; column < pattern.size; column++) {
    for (let k = pattern.columnStarts[column]; pattern.rows[k] < column; k++) {
      const row = pattern.rows[k];
      const mirror = entryIndex(pattern, column, row);
      const weight = pattern.rows[mirror] === column ? Math.sqrt(Math.abs(values[k] * values[mirror])) : 0;
      if (weight === 0) continue;
      ends.push(row, column);
      weights.push(weight);
    }
  }
  return { ends, weights };
}

/** No window is short enough to tame a loop of algebraic unknowns, so each stays in one piece. */
function joinAlgebraicLoops({ pattern, differential }: CouplingMatrix, reads: Graph, sets: DisjointSets): void {
  if (!differential.includes(false)) return;
  const pairs: number[] = [];
  for (let i = 0; i < pattern.size; i++) {
    for (let k = reads.starts[i]; k < reads.starts[i + 1] && !differential[i]; k++) {
      if (!differential[reads.targets[k]]) pairs.push(i, reads.targets[k]);
    }
  }
  sets.joinByLabel(stronglyConnected(graphFromEdges(pattern.size, pairs)).componentOf);
}

/**
 * How far each unknown at a cut gives way when pushed there, with the rest of its subsystem free to follow:
 * the reciprocal of its Norton equivalent.
 */
function compliances(
  { pattern, values }: CouplingMatrix,
  labelOf: Int32Array,
  count: number,
  isAtCut: Uint8Array,
): Float64Array {
  const columnStarts = new Int32Array(pattern.size + 1);
  const rows: number[] = [];
  const inside: number[] = [];
  const response = new Float64Array(pattern.size);
  const alone = new Float64Array(pattern.size);
  for (let column = 0; column < pattern.size; column++) {
    for (let k = pattern.columnStarts[column]; k < pattern.columnStarts[column + 1]; k++) {
      if (labelOf[pattern.rows[k]] !== labelOf[column]) continue;
      rows.push(pattern.rows[k]);
      inside.push(values[k]);
      if (pattern.rows[k] !== column) continue;
      alone[column] = 1 / Math.abs(values[k]);
      response[column] = isAtCut[column] * Math.sign(values[k]);
    }
    columnStarts[column + 1] = rows.length;
  }
  if (rows.length === pattern.size) return alone;
  const within = { size: pattern.size, columnStarts, rows: Int32Array.from(rows) };
  const blocks = partitionByOwner(labelOf, count);
  const isSolved = solveBlockDiagonal(within, Float64Array.from(inside), blocks, response, QUICK_ANALYSIS);
  return isSolved ? response.map(Math.abs) : alone;
}

/** Returns whether anything was joined. */
function joinOnce(matrix: CouplingMatrix, { ends, weights }: Links, sets: DisjointSets): boolean {
  const { size } = matrix.pattern;
  const { count, labelOf } = sets.labels();
  const cut = [...weights.keys()].filter((link) => labelOf[ends[2 * link]] !== labelOf[ends[2 * link + 1]]);
  if (cut.length === 0) return false;
  const isAtCut = new Uint8Array(size);
  for (const link of cut) isAtCut[ends[2 * link]] = isAtCut[ends[2 * link + 1]] = 1;
  const compliance = compliances(matrix, labelOf, count, isAtCut);

  const strengths = new Float64Array(weights.length);
  const total = new Float64Array(size);
  const strongest = new Float64Array(size);
  for (const link of cut) {
    const strength = weights[link] * Math.sqrt(compliance[ends[2 * link]] * compliance[ends[2 * link + 1]]);
    strengths[link] = Number.isNaN(strength) ? Number.POSITIVE_INFINITY : strength;
    for (let end = 2 * link; end < 2 * link + 2; end++) {
      total[ends[end]] += strengths[link];
      strongest[ends[end]] = Math.max(strongest[ends[end]], strengths[link]);
    }
  }

  const members = new Int32Array(count);
  for (let i = 0; i < size; i++) members[labelOf[i]]++;
  const isTooStrong = (link: number, at: number): boolean =>
    total[at] > MAX_CUT_STRENGTH && 2 * strengths[link] >= strongest[at];
  let joined = false;
  for (const link of cut) {
    const a = ends[2 * link];
    const b = ends[2 * link + 1];
    const isCheap = members[labelOf[a]] + members[labelOf[b]] <= SMALL_SUBSYSTEM;
    const isWorthIt = isCheap && strengths[link] >= Math.max(WORTH_JOINING, strongest[a], strongest[b]);
    if (isWorthIt || isTooStrong(link, a) || isTooStrong(link, b)) joined = sets.join(a, b) || joined;
  }
  return joined;
}

/**
 * Joins the unknowns between which relaxation would converge slowly at the given frequency. The strength of a link
 * is the root of its loop gain between Norton equivalents (White 1985, Alg. 6.2), which is free of units and sees
 * that two tight pairs with a moderate link between them belong together.
 */
export function joinStronglyCoupled(
  system: System,
  point: { values: Float64Array; time: number; frequency: number },
  reads: Graph,
  sets: DisjointSets,
): void {
  const matrix = couplingMatrix(system, point.values, point.time, point.frequency);
  joinAlgebraicLoops(matrix, reads, sets);
  const links = mutualLinks(matrix);
  let rounds = 0;
  while (rounds < MAX_ROUNDS && joinOnce(matrix, links, sets)) rounds++;
}
