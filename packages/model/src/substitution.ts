import type { Expr } from './expression.ts';
import { withArgs } from './rebuilding.ts';
import { bottomUp } from './traversal.ts';

/** Makes a function that replaces the leaves of expressions. Nodes shared between its calls stay shared. */
export const substitution = (replace: (leaf: Expr) => Expr): ((expr: Expr) => Expr) => bottomUp(replace, withArgs);
