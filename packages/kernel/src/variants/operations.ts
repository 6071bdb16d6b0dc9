import { type Expr, postOrder, type Routine } from '@waverelax/model';

const COSTLY: Readonly<Record<string, number>> = { div: 4, sqrt: 4, exp: 20, log: 20, pow: 50, sin: 20, cos: 20 };
/** A guess, since the turns of a loop are known only when it runs. */
const USUAL_TURNS = 10;
const MOST_PER_ROUTINE = 1e6;

const ofRoutines = new WeakMap<Routine, number>();

/** Roughly the machine operations of one node, without its arguments. */
export function operationsOf({ op, routine }: Expr): number {
  if (!routine) return COSTLY[op] ?? 1;
  const once = ofRoutines.get(routine) ?? Math.min(operationsIn(postOrder(routine.results)), MOST_PER_ROUTINE);
  ofRoutines.set(routine, once);
  return op === 'loop' ? USUAL_TURNS * once : once;
}

export const operationsIn = (nodes: readonly Expr[]): number =>
  nodes.reduce((total, node) => total + operationsOf(node), 0);
