import { Kernels, type Part, type Pattern } from '@waverelax/kernel';
import { type Equations, forEachRead, graphFromEdges, stronglyConnected } from '@waverelax/model';
import {
  createLinearSolver,
  DampedNewton,
  irregular,
  type NewtonFailure,
  type NewtonOutcome,
  type NewtonProblem,
  type NewtonTolerances,
} from '@waverelax/numerics';
import { QUICK_ANALYSIS } from '../../sparse-analysis/index.ts';

export interface AlgebraicFailure {
  readonly kind: NewtonFailure['kind'];
  /** The unknowns of the block that failed, with the one most at fault first. */
  readonly unknowns: readonly number[];
}

/** `isUnique` is false if a guess was accepted that the equations satisfy but may not determine. */
export type AlgebraicOutcome = { readonly kind: 'solved'; readonly isUnique: boolean } | AlgebraicFailure;

/**
 * Offsets from the first guess, in units of each unknown's size. The positive one comes first, so that x² = 4
 * from 0 gives 2. Every unknown is moved by a different amount, since symmetry is what makes most starts singular.
 */
const NUDGES = [0, 0.01, -0.01, 1, -1, 100, -100];

/** The attempt that got furthest is reported, so equations are called singular only if they are so at every guess. */
const PROGRESS = { 'not-finite': 0, singular: 1, stalled: 2, 'too-many-iterations': 2 } as const;

/** Sets of unknowns compiled together, to be solved in turn. */
interface Sequence {
  readonly blocks: readonly (readonly number[])[];
  readonly kernels: Kernels;
}

/**
 * Solves equations that read no rates, from guesses that may be poor. It tries all of them at once, and then their
 * irreducible blocks one after another (Tarjan 1972), each from several guesses.
 */
export class AlgebraicSolver {
  private readonly equations: Equations;
  private whole: Sequence | undefined;
  private byBlock: Sequence | undefined;
  private readonly newtons = new Map<Pattern, DampedNewton>();

  /** @param size How many unknowns to solve for. Those after them are given. */
  constructor(
    equations: Equations,
    private readonly size: number = equations.size,
  ) {
    this.equations = equations;
  }

  /** Replaces the guesses in `values` by the solution. After a failure, some of them may have been replaced. */
  solve(time: number, values: Float64Array, tolerances: NewtonTolerances): AlgebraicOutcome {
    this.whole ??= this.compile([Array.from({ length: this.size }, (_, unknown) => unknown)]);
    const outcome = this.solveInTurn(this.whole, [0], time, values, tolerances);
    return outcome.kind === 'solved' ? outcome : this.solveByBlocks(time, values, tolerances);
  }

  /**
   * Like `solve`, without the attempt at all of them at once.
   * @param only Limits it to the blocks of these unknowns.
   */
  solveByBlocks(
    time: number,
    values: Float64Array,
    tolerances: NewtonTolerances,
    only?: ReadonlySet<number>,
  ): AlgebraicOutcome {
    this.byBlock ??= this.compile(this.irreducibleBlocks());
    return this.solveInTurn(this.byBlock, NUDGES, time, values, tolerances, only);
  }

  private compile(blocks: number[][]): Sequence {
    const requests = blocks.map((unknowns) => ({ unknowns }));
    return { blocks, kernels: new Kernels(this.equations, requests) };
  }

  /** Each block reads only itself and earlier ones. */
  private irreducibleBlocks(): number[][] {
    const edges: number[] = [];
    forEachRead(this.equations, 'variable', (row, unknown) => {
      if (unknown < this.size) edges.push(row, unknown);
    });
    const { count, componentOf } = stronglyConnected(graphFromEdges(this.size, edges));
    const blocks = Array.from({ length: count }, (): number[] => []);
    for (const [unknown, component] of componentOf.entries()) blocks[component].push(unknown);
    return blocks;
  }

  private solveInTurn(
    { blocks, kernels }: Sequence,
    nudges: readonly number[],
    time: number,
    values: Float64Array,
    { rtol, atol, nominal }: NewtonTolerances,
    only?: ReadonlySet<number>,
  ): AlgebraicOutcome {
    let isUnique = true;
    for (const [index, unknowns] of blocks.entries()) {
      if (only && !only.has(unknowns[0])) continue;
      const part = kernels.parts[index];
      for (let k = 0; k < part.inputs.length; k++) kernels.values[part.size + k] = values[part.inputs[k]];
      const x = select(values, unknowns);
      const tolerances = { rtol, atol, nominal: select(nominal, unknowns) };
      const outcome = fromNudgedGuesses(x, tolerances.nominal, nudges, () =>
        this.iterate(kernels, part, time, x, tolerances),
      );
      if (outcome.kind !== 'converged') {
        return { kind: outcome.kind, unknowns: [unknowns[outcome.index], ...unknowns.toSpliced(outcome.index, 1)] };
      }
      isUnique &&= !outcome.isSingularRoot;
      for (let k = 0; k < x.length; k++) values[unknowns[k]] = x[k];
    }
    return { kind: 'solved', isUnique };
  }

  private iterate(
    kernels: Kernels,
    part: Part,
    time: number,
    x: Float64Array,
    tolerances: NewtonTolerances,
  ): NewtonOutcome {
    const newton =
      this.newtons.get(part.pattern) ??
      new DampedNewton(part.pattern, createLinearSolver(part.pattern, QUICK_ANALYSIS));
    this.newtons.set(part.pattern, newton);
    return newton.solve(newtonProblem(kernels, part, time), x, tolerances);
  }
}

/** The rows of a part, with its inputs as they stand in the kernels. */
export function newtonProblem(kernels: Kernels, part: Part, time: number): NewtonProblem {
  return {
    residuals(at) {
      kernels.values.set(at);
      kernels.evaluate(part, time);
      return kernels.residuals;
    },
    jacobian(at) {
      kernels.values.set(at);
      kernels.linearize(part, time, 1, 0);
      return kernels.matrix;
    },
  };
}

function select(values: Float64Array, indices: readonly number[]): Float64Array {
  const selected = new Float64Array(indices.length);
  for (let k = 0; k < indices.length; k++) selected[k] = values[indices[k]];
  return selected;
}

/** Runs `iterate` on `x` from one guess after another, until it converges. */
function fromNudgedGuesses(
  x: Float64Array,
  nominal: Float64Array,
  nudges: readonly number[],
  iterate: () => NewtonOutcome,
): NewtonOutcome {
  const guess = x.slice();
  let failure: NewtonFailure | undefined;
  for (const nudge of nudges) {
    for (let k = 0; k < x.length; k++) x[k] = guess[k] + nudge * irregular(k) * (nominal[k] + Math.abs(guess[k]));
    const outcome = iterate();
    if (outcome.kind === 'converged') return outcome;
    if (!failure || PROGRESS[outcome.kind] > PROGRESS[failure.kind]) failure = outcome;
  }
  return failure as NewtonFailure;
}
