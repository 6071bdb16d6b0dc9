import { bottomUp, type Expr, type Routine } from '@waverelax/model';

/** How a value depends on some of a routine's arguments. */
const Degree = { constant: 0, linear: 1, higher: 2 } as const;

const known = new WeakMap<Routine, Map<string, number[]>>();

/** Whether all results of a call or a loop are linear in the arguments that `varies` marks. */
export const isLinearIn = (node: Expr, varies: readonly boolean[]): boolean =>
  !resultDegrees(node, varies.map(Number)).includes(Degree.higher);

function resultDegrees(node: Expr, ofArgs: readonly number[]): number[] {
  const routine = node.routine as Routine;
  const byArgs = known.get(routine) ?? new Map<string, number[]>();
  known.set(routine, byArgs);
  const key = `${node.op} ${ofArgs}`;
  const degrees = byArgs.get(key) ?? (node.op === 'loop' ? afterLoop(routine, ofArgs) : afterCall(routine, ofArgs));
  byArgs.set(key, degrees);
  return degrees;
}

function afterCall({ results }: Routine, ofArgs: readonly number[]): number[] {
  const degreesOf = bottomUp<readonly number[]>(
    (leaf) => [leaf.op === 'argument' ? ofArgs[leaf.value] : Degree.constant],
    (node, operands) => {
      if (node.op === 'result') return [operands[0][node.value]];
      return node.routine ? resultDegrees(node, operands.flat()) : [degreeOf(node, operands.flat())];
    },
  );
  return results.flatMap(degreesOf);
}

function afterLoop(body: Routine, ofArgs: readonly number[]): number[] {
  const degrees = [...ofArgs];
  for (;;) {
    const next = afterCall(body, degrees).map((degree, k) => Math.max(degree, degrees[k]));
    if (next[0] !== Degree.constant) return next.fill(Degree.higher);
    if (next.every((degree, k) => degree === degrees[k])) return next;
    degrees.splice(0, next.length, ...next);
  }
}

function degreeOf({ op }: Expr, operands: readonly number[]): number {
  const [first, second] = operands;
  const highest = Math.max(...operands);
  if (op === 'mul') return Math.min(first + second, Degree.higher);
  const keepsDegree =
    op === 'add' ||
    op === 'sub' ||
    op === 'neg' ||
    (op === 'div' && second === Degree.constant) ||
    (op === 'select' && first === Degree.constant);
  return keepsDegree || highest === Degree.constant ? highest : Degree.higher;
}
