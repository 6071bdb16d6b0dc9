import { type LoadRequest, type Matching, namePattern, UNMATCHED } from '@waverelax/model';
import { fault, invalid } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import { READS_RATE } from '../flat/pattern.ts';
import { Flag, PIECEWISE_CONSTANT } from '../flat/variables.ts';
import type { Session } from '../instance/session.ts';
import { Aliases } from './aliases.ts';
import { assemble, type ReducedSystem } from './assemble.ts';
import { checkBalance } from './balance.ts';
import { Elimination } from './elimination.ts';
import { incidence, naturalMatching, statesOf } from './incidence.ts';
import { analyseIndex, reduceIndex } from './index-reduction.ts';
import type { StateChoice } from './state-selection.ts';

/** The equations paired with what they determine: the rate of a state, or the value of another variable. */
interface Causality {
  readonly unknowns: number[];
  readonly isState: Uint8Array;
  readonly matching: Matching;
  readonly isComplete: boolean;
}

function findCausality({ equations, variables }: FlatModel, aliases: Aliases): Causality {
  const isState = statesOf(equations, variables.count);
  const unknowns: number[] = [];
  for (let index = 0; index < variables.count; index++) {
    if (!variables.has(index, Flag.held)) {
      if (!aliases.isAlias(index)) unknowns.push(index);
    } else if (isState[index]) {
      const message = `${variables.names[index]} is set in a when clause, and also stands in der()`;
      throw invalid(message, variables.origins[index].at, 'Use reinit to set a state.');
    }
  }
  const graph = incidence(equations, (index, reads) =>
    isState[index] ? (reads & READS_RATE) !== 0 : !variables.has(index, Flag.held),
  );
  const matching = naturalMatching(equations, graph, unknowns, isState);
  const isComplete = unknowns.length === equations.count && !matching.unknownOf.includes(UNMATCHED);
  return { unknowns, isState, matching, isComplete };
}

/** Gives the constraints of an unreduced system the unknowns that are left, though they do not read them. */
function pairLeftovers({ unknowns, matching }: Causality): void {
  const free = unknowns.filter((index) => matching.equationOf[index] === UNMATCHED);
  for (const [k, equation] of matching.unmatchedEquations().entries()) matching.pair(equation, free[k]);
}

function markKept({ variables }: FlatModel, patterns: readonly string[]): void {
  if (patterns.length === 0) return;
  // A partition may list every variable by name, so plain names are not tried one by one.
  const plain = new Set(patterns.filter((pattern) => !pattern.includes('*')).map((name) => name.replace(/\s+/g, '')));
  const wildcards = patterns.filter((pattern) => pattern.includes('*')).map((pattern) => namePattern(pattern));
  for (const [index, name] of variables.names.entries()) {
    const isKept =
      plain.has(name) || plain.has(name.replace(/\[[^\]]*\]$/, '')) || wildcards.some((matches) => matches(name));
    if (isKept && variables.has(index, Flag.recorded)) variables.flags[index] |= Flag.keep;
  }
}

/** Turns the flat model into a system of index at most 1, with as few algebraic unknowns as is worthwhile. */
export function reduce(session: Session, request: LoadRequest): ReducedSystem {
  const { model } = session;
  markKept(model, request.keep ?? []);
  const aliases = new Aliases(model);
  aliases.remove();
  let causality = findCausality(model, aliases);
  let choices: StateChoice[] = [];
  const { unknowns, isState } = causality;
  let index = Number(
    unknowns.some((unknown) => !isState[unknown] && !model.variables.has(unknown, PIECEWISE_CONSTANT)),
  );
  if (!causality.isComplete) {
    checkBalance(model, causality.unknowns, causality.isState);
    const analysis = analyseIndex(model);
    index = analysis.index;
    if (request.keepIndex) {
      pairLeftovers(causality);
    } else {
      choices = reduceIndex(model, aliases, analysis, causality.isState);
      aliases.remove();
      causality = findCausality(model, aliases);
      if (!causality.isComplete) {
        const [equation] = causality.matching.unmatchedEquations();
        const message = 'The index cannot be reduced: this equation, or its derivative, determines nothing';
        throw fault('high-index', message, model.equations.sources[equation]?.at);
      }
    }
  }
  const elimination = new Elimination(model, aliases, causality.matching, causality.isState);
  return assemble(session, elimination, choices, index);
}
