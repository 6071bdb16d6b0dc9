import { bottomUp, type Expr, GROUND, isConstant } from '@waverelax/model';

function keepsZero({ op }: Expr, [x, y, z]: boolean[]): boolean {
  if (op === 'add' || op === 'sub') return x && y;
  if (op === 'select') return y && z;
  if (op === 'mul') return x || y;
  return x && (op === 'div' || op === 'neg' || op === 'ddt');
}

/**
 * The largest set of slots whose rows all vanish when they do. Nothing moves them from zero: they are the nodes
 * that only noise drives.
 * @param ownerOf The slot that stands for another after nodes have been merged.
 */
export function dormantAmong(rows: ReadonlyMap<number, Expr>, ownerOf: (slot: number) => number): Set<number> {
  const dormant = new Set(rows.keys());
  const isZero = (leaf: Expr): boolean => {
    if (leaf.op !== 'variable' && leaf.op !== 'rate') return isConstant(leaf, 0);
    return ownerOf(leaf.value) === GROUND || dormant.has(ownerOf(leaf.value));
  };
  for (;;) {
    const vanishes = bottomUp(isZero, keepsZero);
    const awake = [...dormant].filter((slot) => !vanishes(rows.get(slot) as Expr));
    if (awake.length === 0) return dormant;
    for (const slot of awake) dormant.delete(slot);
  }
}
