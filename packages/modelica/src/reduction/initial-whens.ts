import { and, type Expr, isConstant, ONE, substitution, ZERO } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import { type Assertion, FIRES, type Reinit, type When, type WhenBranch } from '../flat/flat-model.ts';
import type { Session } from '../instance/session.ts';
import type { Elimination } from './elimination.ts';

/** What the when clauses that `initial()` enables add to the initialisation, over the variables of the flat model. */
export interface InitialWhens {
  readonly assignments: Map<number, { readonly value: Expr; readonly at: Place }>;
  readonly reinits: Reinit[];
  readonly assertions: Assertion[];
}

/** Modelica Language Specification 3.6, section 8.6. */
export function initialWhens(session: Session, elimination: Elimination): InitialWhens {
  const { model } = session;
  const { switches } = model;
  const found: InitialWhens = { assignments: new Map(), reinits: [], assertions: [] };
  if (!switches.initialFlag) return found;

  for (const when of model.whens) {
    const branch = activeBranch(session, elimination, when);
    if (!branch) continue;
    const inBody = substitution((leaf) => {
      if (leaf === FIRES) return ONE;
      const current = leaf.op === 'variable' ? model.previousOf.get(leaf.value) : undefined;
      // A when statement goes on from what an earlier one of its algorithm has set.
      const earlier = current !== undefined && branch.assignments.has(current) && found.assignments.get(current);
      return earlier ? earlier.value : leaf;
    });
    for (const reinit of branch.reinits) {
      const reached = switches.withInitial(ONE, inBody(reinit.reached));
      if (!isConstant(reached, 0)) found.reinits.push({ ...reinit, value: inBody(reinit.value), reached });
    }
    for (const assertion of branch.assertions) {
      found.assertions.push({ ...assertion, violated: and(switches.initialFlag, inBody(assertion.violated)) });
    }
    const values = [...branch.assignments].map(([index, value]) => [index, inBody(value)] as const);
    for (const [index, value] of values) found.assignments.set(index, { value, at: when.at });
  }
  return found;
}

/** The first branch with a condition that `initial()` alone makes true. */
function activeBranch(session: Session, elimination: Elimination, when: When): WhenBranch | undefined {
  const { switches } = session.model;
  for (const branch of when.branches) {
    for (const condition of branch.conditions.map((test) => elimination.resolve(test))) {
      const during = switches.withInitial(ONE, condition);
      const afterwards = switches.withInitial(ZERO, condition);
      if (isConstant(during, 1) && !isConstant(afterwards, 1)) return branch;
      if (during.op !== 'constant' && isConstant(afterwards, 0)) {
        session.warn('A condition "initial() and ..." never fires: write an "if" inside "when initial()"', when.at);
      }
    }
  }
  return undefined;
}
