import type { Piece, Round } from '../contracts/method.ts';
import type { ImplicitBlock } from '../tools/implicit-block.ts';
import { nonzeroRows, type Ode } from '../tools/ode.ts';
import { addScaledAt, copyAt, groupIndices, union, vectors } from '../tools/vectors.ts';
import type { FluxLevels } from './flux-levels.ts';

/** The diagonal of the L-stable two-stage method of order 2 (Alexander 1977). */
const GAMMA = 1 - Math.SQRT1_2;
/** Enough to balance a level over the workers of a run, and few enough that each is one long kernel call. */
const PIECES_PER_LEVEL = 16;

/**
 * Solves w' = forcing + F(t, w) on cells that F ties to no others. The input of a round is w and then the forcing,
 * and its phase is the level.
 */
class StiffCells implements Piece {
  readonly cost: number;
  readonly unknowns: Int32Array;

  constructor(
    ode: Ode,
    readonly phase: number,
    readonly writes: Int32Array,
    private readonly block: ImplicitBlock,
    private readonly steps: number,
    private readonly work: readonly Float64Array[],
  ) {
    this.cost = block.rows.part.operations;
    this.unknowns = writes.map((state) => ode.unknowns[state]);
  }

  run({ input, output, time, length }: Round): void {
    const { writes, block, steps } = this;
    const [base, forcing, slopes] = this.work;
    const step = length / steps;
    for (let k = 0; k < writes.length; k++) forcing[writes[k]] = input[output.length + writes[k]];
    copyAt(writes, output, input);
    for (let n = 0; n < steps; n++) {
      copyAt(writes, base, output);
      this.solveStage(output, time + (n + GAMMA) * step, GAMMA * step, GAMMA * step);
      addScaledAt(block.unknowns, base, (1 - GAMMA) * step, slopes);
      this.solveStage(output, time + (n + 1) * step, GAMMA * step, (1 - GAMMA) * step);
    }
  }

  private solveStage(state: Float64Array, time: number, diagonal: number, forced: number): void {
    const [base, forcing, slopes] = this.work;
    addScaledAt(this.writes, base, forced, forcing);
    addScaledAt(this.writes, state, forced, forcing);
    this.block.solve(time, state, slopes, 1 / diagonal, base);
  }
}

/** The implicit term, cut into pieces level by level. */
export function stiffPieces(ode: Ode, { implicit, depth, cluster }: FluxLevels, steps: number): Piece[] {
  const stiff = new Set(nonzeroRows(implicit));
  const clusters = [...groupIndices(ode.size, (state) => cluster[state]).values()].filter((states) =>
    states.some((state) => stiff.has(state)),
  );
  const sets: Int32Array[] = [];
  for (const ofLevel of groupIndices(clusters.length, (k) => depth[clusters[k][0]]).values()) {
    const pieceOf = (position: number): number => Math.floor((position * PIECES_PER_LEVEL) / ofLevel.length);
    for (const positions of groupIndices(ofLevel.length, pieceOf).values()) {
      sets.push(union(positions.flatMap((position) => clusters[ofLevel[position]])));
    }
  }
  if (sets.length === 0) return [];
  const solved = sets.map((states) => states.filter((state) => stiff.has(state)));
  const work = vectors(3, ode.size);
  return ode
    .implicitBlocks(implicit, solved)
    .map((block, k) => new StiffCells(ode, depth[sets[k][0]], sets[k], block, steps, work));
}
