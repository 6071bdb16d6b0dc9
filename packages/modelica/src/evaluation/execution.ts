import { type Expr, WaverelaxError } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import { disjunction, type Truth } from '../values/operators.ts';
import type { Evaluator } from './evaluator.ts';
import { SharedCalls } from './shared-calls.ts';

/** An assertion inside a routine. The routine returns whether it failed, and its caller asserts that. */
export interface Check {
  readonly violated: Truth;
  readonly message: string;
  readonly at: Place;
}

/** What is found while the body of a routine is run. */
export interface Findings {
  readonly checks: Check[];
  /** The length of the longest array of constants that it reads by a counter. */
  tableLength: number;
}

/** What an algorithm section, or a call in an equation, shares with all the calls that it makes. */
export class Execution {
  /** Counts the statements that have left something to the run. */
  varyingSteps = 0;
  hasRoutines = false;
  readonly calls = new SharedCalls(this);
  /** Of the innermost routine that is being built. */
  findings: Findings | undefined;

  /** @param deferred Takes the assertions in place of the model, while a template is built. */
  constructor(readonly deferred?: Check[]) {}

  get isInRoutine(): boolean {
    return this.findings !== undefined;
  }

  /** Equal assertions become one, so that their number cannot double with each level of calls. */
  addCheck(check: Check): void {
    const { checks } = this.findings as Findings;
    const twin = checks.findIndex(({ at, message }) => at === check.at && message === check.message);
    if (twin < 0) checks.push(check);
    else checks[twin] = { ...check, violated: disjunction(checks[twin].violated, check.violated) };
  }

  /** Runs the body of a routine, which is reached under a condition of its own. */
  inRoutine<T>(evaluator: Evaluator, reached: Expr, body: () => T): [T, Findings] {
    const outer = this.findings;
    const position = evaluator.position();
    const findings = { checks: [], tableLength: 0 };
    this.findings = findings;
    this.hasRoutines = true;
    Object.assign(evaluator, { reached, meant: true });
    try {
      return [body(), findings];
    } finally {
      this.findings = outer;
      Object.assign(evaluator, position);
    }
  }
}

/**
 * Tries to build a routine. A fault in it may only mean that a size, a subscript or an event needs the number behind a
 * stand-in. The caller then runs the same statements without one, which reports the fault if it is real.
 */
export function attempted<T>(build: () => T): T | undefined {
  try {
    return build();
  } catch (error) {
    if (error instanceof WaverelaxError) return undefined;
    throw error;
  }
}
