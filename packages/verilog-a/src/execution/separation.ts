import { type Expr, hoist, isConstant, needsRun, parameter, splitSetUp } from '@waverelax/model';
import { expressionsIn, withExpressions } from '../compiled/expression-walk.ts';
import type { CompiledModule, ModuleEquations } from '../compiled/module.ts';

const isSign = ({ op, args }: Expr): boolean =>
  op === 'select' && [1, -1].every((sign) => isConstant(args[1], sign) || isConstant(args[2], sign));

/** Moves all that reads only inputs out of the equations. It is most of a compact model, and is then walked no more. */
export function separateSetUp(
  equations: ModuleEquations,
  modelInputCount: number,
): Pick<CompiledModule, keyof ModuleEquations | 'setUp' | 'polarities'> {
  const roots = expressionsIn(equations);
  const { early, late } = hoist(roots, needsRun, parameter);
  const lateOf = new Map(roots.map((root, k) => [root, late[k]]));
  const signConditions = new Set(early.filter(isSign).map(({ args }) => args[0]));
  return {
    ...withExpressions(equations, (root) => lateOf.get(root) as Expr),
    setUp: splitSetUp(early, modelInputCount),
    polarities: [...early.keys()].filter((k) => signConditions.has(early[k])),
  };
}
