import type { SparsePattern } from '../linear/linear-solver.ts';
import { densePattern } from '../linear/pattern.ts';
import { Problem } from './problem.ts';

/** A problem that also shows its structure, for integrators that assemble matrices of their own. */
export abstract class SparseProblem extends Problem {
  /** Where the entries of `matrix` lie. */
  pattern: SparsePattern = densePattern(0);
  /** Turns error control off. */
  fixedStep?: number;
}
