/** How front ends write loops and calls. Their bodies may read any expression from outside. */
import { argument, type Expr, type Routine, type Term, toExpr } from './expression.ts';
import { hoist } from './hoisting.ts';
import { callNode, loopNode, result } from './rebuilding.ts';
import { substitution } from './substitution.ts';

/** A routine, with the expressions from outside that it takes after its own arguments. */
export interface Closure {
  readonly routine: Routine;
  readonly captured: readonly Expr[];
}

/** Until a body is closed, its arguments have numbers that no other's have, so that bodies can nest. */
let lastPlaceholder = 0;

/** Makes a function of `count` arguments, by running `body` once on placeholders for them. */
export function closure(count: number, body: (args: Expr[]) => readonly Term[]): Closure {
  const placeholders = Array.from({ length: count }, () => argument(--lastPlaceholder));
  const own = new Map(placeholders.map((placeholder, k) => [placeholder.value, argument(k)]));
  const isOwn = (node: Expr): boolean => node.op === 'argument' && own.has(node.value);
  const { early, late } = hoist(body([...placeholders]).map(toExpr), isOwn, (k) => argument(count + k));
  const numbered = substitution((leaf) => (isOwn(leaf) ? (own.get(leaf.value) as Expr) : leaf));
  return { routine: { argumentCount: count + early.length, results: late.map(numbered) }, captured: early };
}

/** The results of a function. Its code exists once, however often it is called. */
export function call({ routine, captured }: Closure, args: readonly Term[]): Expr[] {
  const outcome = callNode(routine, [...args.map(toExpr), ...captured]);
  return routine.results.map((_, k) => result(k, outcome));
}

export interface Turn {
  readonly state: readonly Term[];
  /** Whether another turn follows. */
  readonly goesOn: Term;
}

/**
 * The state after a loop. Everything may be computed whether or not its branch is taken, so `enters` must include the
 * conditions of the branches around the loop, or else the loop may never end on values that were not meant for it.
 */
export function loop(enters: Term, initial: readonly Term[], turn: (state: Expr[]) => Turn): Expr[] {
  const { routine, captured } = closure(initial.length + 1, ([, ...state]) => {
    const next = turn(state);
    return [next.goesOn, ...next.state];
  });
  const outcome = loopNode(routine, [...[enters, ...initial].map(toExpr), ...captured]);
  return initial.map((_, k) => result(k + 1, outcome));
}
