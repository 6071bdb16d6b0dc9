import type { Expr, Op } from '@waverelax/model';

/** Makes a test of whether an expression holds a node of some kind. It remembers, so shared graphs cost once. */
export function containing(isWanted: (node: Expr) => boolean): (expr: Expr) => boolean {
  const known = new WeakMap<Expr, boolean>();
  const holds = (expr: Expr): boolean => {
    let result = known.get(expr);
    if (result === undefined) {
      result = isWanted(expr) || expr.args.some(holds);
      known.set(expr, result);
    }
    return result;
  };
  return holds;
}

export const readsUnknowns = containing(({ op }) => op === 'variable' || op === 'rate');
export const readsRates = containing(({ op }) => op === 'rate');
export const readsTime = containing(({ op }) => op === 'time');

const JUMPING: ReadonlySet<Op> = new Set<Op>(['less', 'lessEqual', 'equal', 'floor', 'lookupSlope']);

/** Makes a test of whether an expression can jump as some leaves change. No derivative shows that. */
export function jumpsWith(isChanging: (leaf: Expr) => boolean): (expr: Expr) => boolean {
  const changes = containing(isChanging);
  return containing((node) => JUMPING.has(node.op) && changes(node));
}
