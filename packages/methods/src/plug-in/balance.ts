import type { Piece } from '../contracts/method.ts';

/**
 * Deals pieces out to shards. Phases run one after another, so each must be balanced on its own and not only the
 * total (Schlegel, Knoth, Arnold and Wolke 2012). The costliest piece goes first, to the shard with least (Graham 1969).
 */
export function balanceByPhase<Item extends Pick<Piece, 'phase' | 'cost'>>(
  pieces: readonly Item[],
  shardCount: number,
): Item[][] {
  const shards = Array.from({ length: shardCount }, (): Item[] => []);
  const loadsByPhase = new Map<number, number[]>();
  for (const piece of pieces.toSorted((a, b) => b.cost - a.cost)) {
    const loads = loadsByPhase.get(piece.phase) ?? new Array<number>(shardCount).fill(0);
    loadsByPhase.set(piece.phase, loads);
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] += piece.cost;
    shards[lightest].push(piece);
  }
  return shards.filter((shard) => shard.length > 0);
}
