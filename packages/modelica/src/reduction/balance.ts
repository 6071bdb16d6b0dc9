import { graphFromEdges, Matching, UNMATCHED } from '@waverelax/model';
import { counted, fault, listed } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import { Flag } from '../flat/variables.ts';
import { incidence, naturalMatching } from './incidence.ts';

/**
 * Refuses a model in which equations and variables cannot be paired off, whatever derivatives are taken. The parts
 * it names are the over- and under-determined blocks of Dulmage and Mendelsohn (1958).
 */
export function checkBalance(model: FlatModel, unknowns: readonly number[], isState: Uint8Array): void {
  const { equations, variables } = model;
  const graph = incidence(equations, (index) => !variables.has(index, Flag.held));
  const matching = naturalMatching(equations, graph, unknowns, isState);
  const surplus = matching.unmatchedEquations();
  const undetermined = unknowns.filter((index) => matching.equationOf[index] === UNMATCHED);
  if (surplus.length === 0 && undetermined.length === 0) return;

  const name = (index: number): string => variables.names[index];
  const findings: string[] = [];
  if (undetermined.length > 0) {
    const rivals = competingUnknowns(matching, undetermined[0]);
    const alternatives = rivals.length > 0 ? ` (or for ${listed(rivals, name)}, in the same equations)` : '';
    findings.push(`no equation is left for ${listed(undetermined, name)}${alternatives}`);
  }
  if (surplus.length > 0) {
    matching.augment(surplus[0]);
    const involved = matching.reachedEquations.toSorted((a, b) => a - b);
    const claimed = matching.reachedUnknowns;
    findings.push(
      claimed.length > 0
        ? `the ${involved.length} equations at ${equations.describe(involved)} determine only ${listed(claimed, name)}`
        : `the equation at ${equations.describe(involved)} has no variable left to determine`,
    );
  }

  const excess = surplus.length - undetermined.length;
  const detail = findings.join('; and ');
  if (excess > 0) {
    const message = `The model has ${counted(excess, 'equation')} too many: ${detail}`;
    const hint = 'Remove an equation. A value in a declaration counts as one; a start value is written x(start = 1).';
    throw fault('too-many-equations', message, equations.sources[surplus[0]].at, hint);
  }
  const summary = excess < 0 ? `has ${counted(-excess, 'equation')} too few` : 'is structurally singular';
  const hint = `Add an equation for ${name(undetermined[0])}, or make it a parameter.`;
  throw fault('too-few-equations', `The model ${summary}: ${detail}`, variables.origins[undetermined[0]].at, hint);
}

/** The unknowns that could be left over in place of `unknown`. */
function competingUnknowns({ graph, equationOf }: Matching, unknown: number): number[] {
  const pairs: number[] = [];
  for (let equation = 0; equation < graph.size; equation++) {
    for (let edge = graph.starts[equation]; edge < graph.starts[equation + 1]; edge++) {
      pairs.push(graph.targets[edge], equation);
    }
  }
  const transposed = new Matching(graphFromEdges(equationOf.length, pairs), graph.size);
  for (const [index, equation] of equationOf.entries()) if (equation !== UNMATCHED) transposed.pair(index, equation);
  transposed.augment(unknown);
  return transposed.reachedEquations.slice(1);
}
