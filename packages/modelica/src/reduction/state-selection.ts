import {
  abs,
  add,
  constant,
  DisjointSets,
  div,
  type Expr,
  equal,
  evaluate,
  isConstant,
  less,
  max,
  mul,
  neg,
  ONE,
  rate,
  select,
  sub,
  variable,
  ZERO,
} from '@waverelax/model';
import { fault, listed } from '../diagnostics/faults.ts';
import { describeSources, type Source } from '../flat/equation-store.ts';
import type { FlatModel } from '../flat/flat-model.ts';

/** A constraint, by its partial derivatives with respect to the variables that could be states. */
export interface Constraint {
  readonly slopes: Map<number, Expr>;
  readonly source: Source;
}

/** Variables among which the states are chosen during the run. */
export interface StateChoice {
  readonly candidates: readonly number[];
  readonly chosenAtStart: readonly number[];
  /** The variables that are integrated, each equal to one candidate at a time. */
  readonly states: readonly number[];
}

const MOST_ALTERNATIVES = 130;
/** The choice changes when another determinant is this many times larger, so that it cannot flicker. */
const HYSTERESIS = 2;
const CANCELLATION = 1e-12;

/**
 * Decides which variables the constraints determine; the others are states. Constant pivots can never vanish, so they
 * are taken first, for the variables of least merit. For what remains, no one choice need hold throughout the run.
 */
export function selectStates(
  model: FlatModel,
  constraints: readonly Constraint[],
  merit: (index: number) => number,
  derivativeOf: (index: number) => Expr,
): { dependent: number[]; dynamic: StateChoice[] } {
  const { dependent, remaining } = eliminateConstantPivots(constraints, merit);
  const dynamic: StateChoice[] = [];
  for (const block of connectedBlocks(remaining)) {
    const candidates = [...new Set(block.flatMap(({ slopes }) => [...slopes.keys()]))].sort((a, b) => a - b);
    if (candidates.length < block.length) throw redundant(block);
    if (candidates.length > block.length) dynamic.push(chooseDuringRun(model, block, candidates, derivativeOf));
    else for (const index of candidates) dependent.push(index);
  }
  return { dependent, dynamic };
}

function refusal(block: readonly Constraint[], problem: string, hint: string): Error {
  const places = describeSources(block.map(({ source }) => source));
  return fault(
    'high-index',
    `The index cannot be reduced: the constraints at ${places} ${problem}`,
    block[0].source.at,
    hint,
  );
}

const redundant = (block: readonly Constraint[]): Error =>
  refusal(block, 'repeat or contradict others', 'Remove a redundant constraint.');

/** Sparse Gaussian elimination on symbolic entries. It changes the constraints. */
function eliminateConstantPivots(
  constraints: readonly Constraint[],
  merit: (index: number) => number,
): { dependent: number[]; remaining: Constraint[] } {
  const rowsOf = new Map<number, Set<Constraint>>();
  for (const row of constraints) {
    for (const column of row.slopes.keys()) rowsOf.set(column, (rowsOf.get(column) ?? new Set()).add(row));
  }
  const remaining = new Set(constraints);
  const dependent: number[] = [];
  const pivotOn = (column: number): boolean => {
    const rows = rowsOf.get(column) as Set<Constraint>;
    let pivot: Constraint | undefined;
    for (const row of rows) {
      if (row.slopes.get(column)?.op === 'constant' && (!pivot || row.slopes.size < pivot.slopes.size)) pivot = row;
    }
    if (!pivot) return false;
    remaining.delete(pivot);
    for (const other of pivot.slopes.keys()) rowsOf.get(other)?.delete(pivot);
    for (const row of rows) subtract(row, pivot, column, rowsOf);
    dependent.push(column);
    return true;
  };
  let columns = [...rowsOf.keys()].sort((a, b) => merit(a) - merit(b) || b - a);
  for (let before = -1; dependent.length > before; ) {
    before = dependent.length;
    columns = columns.filter((column) => !pivotOn(column));
  }
  return { dependent, remaining: [...remaining] };
}

function subtract(row: Constraint, pivot: Constraint, column: number, rowsOf: Map<number, Set<Constraint>>): void {
  const factor = div(row.slopes.get(column) as Expr, pivot.slopes.get(column) as Expr);
  row.slopes.delete(column);
  for (const [other, slope] of pivot.slopes) {
    if (other === column) continue;
    const term = mul(factor, slope);
    const entry = sub(row.slopes.get(other) ?? ZERO, term);
    if (entry.op === 'constant' && Math.abs(entry.value) <= CANCELLATION * Math.abs(term.value)) {
      row.slopes.delete(other);
      rowsOf.get(other)?.delete(row);
    } else {
      row.slopes.set(other, entry);
      rowsOf.get(other)?.add(row);
    }
  }
}

function connectedBlocks(rows: readonly Constraint[]): Constraint[][] {
  const sets = new DisjointSets(rows.length);
  const firstRowOf = new Map<number, number>();
  for (const [k, { slopes }] of rows.entries()) {
    for (const column of slopes.keys()) {
      if (!firstRowOf.has(column)) firstRowOf.set(column, k);
      sets.join(k, firstRowOf.get(column) as number);
    }
  }
  const { count, labelOf } = sets.labels();
  const blocks = Array.from({ length: count }, (): Constraint[] => []);
  for (const [k, row] of rows.entries()) blocks[labelOf[k]].push(row);
  return blocks;
}

interface Minor {
  readonly columns: readonly number[];
  readonly determinant: Expr;
}

/** The square submatrices that are not singular by structure, by Laplace expansion along one row after another. */
function minorsOf(block: readonly Constraint[]): Minor[] {
  let minors: Minor[] = [{ columns: [], determinant: ONE }];
  for (const { slopes } of block) {
    const extended = new Map<string, Minor>();
    for (const { columns, determinant } of minors) {
      for (const [column, slope] of slopes) {
        if (columns.includes(column)) continue;
        const wider = [...columns, column].sort((a, b) => a - b);
        const term = mul(determinant, (columns.length - wider.indexOf(column)) % 2 === 0 ? slope : neg(slope));
        const key = wider.join();
        extended.set(key, { columns: wider, determinant: add(extended.get(key)?.determinant ?? ZERO, term) });
      }
    }
    minors = [...extended.values()].filter(({ determinant }) => !isConstant(determinant, 0));
    if (minors.length > MOST_ALTERNATIVES) {
      const problem = `are nonlinear and leave more than ${MOST_ALTERNATIVES} choices of states`;
      throw refusal(block, problem, 'Write the model in independent coordinates, such as angles.');
    }
  }
  if (minors.length === 0) throw redundant(block);
  return minors;
}

const pick = (which: Expr, options: readonly Expr[]): Expr =>
  options.reduce((others, option, k) => select(equal(which, k), option, others));

/**
 * Dynamic state selection (Mattsson, Olsson and Elmqvist 2000). A mode says which candidates the constraints are
 * solved for, and an event changes it before their determinant can vanish.
 */
function chooseDuringRun(
  model: FlatModel,
  block: readonly Constraint[],
  candidates: readonly number[],
  derivativeOf: (index: number) => Expr,
): StateChoice {
  const { variables, switches } = model;
  const { source } = block[0];
  const minors = minorsOf(block);
  const qualities = minors.map(({ determinant }) => abs(determinant));
  const alternatives = minors.map(({ columns }) => candidates.filter((index) => !columns.includes(index)));
  let best = ZERO;
  let bestQuality = qualities[0];
  for (let k = 1; k < qualities.length; k++) {
    best = select(less(bestQuality, qualities[k]), constant(k), best);
    bestQuality = max(bestQuality, qualities[k]);
  }

  const first = evaluate(best, { time: model.startTime, variables: variables.start, tables: model.builder.tables });
  const label = `state among ${listed(candidates, (index) => variables.names[index])}`;
  model.currentComponent = variables.origins[candidates[0]].component;
  const mode = switches.held(`choice of ${label}`, source.at, first);
  const assignments: [number, Expr][] = [[mode.value, best]];
  const states = alternatives[first].map((chosen, position) => {
    const state = model.addHidden(label, 0, source.at, variables.start[chosen]);
    variables.nominal[state.value] = variables.nominal[chosen];
    const options = alternatives.map((alternative) => alternative[position]);
    model.equations.add(sub(state, pick(mode, options.map(variable))), source);
    model.equations.add(sub(rate(state.value), pick(mode, options.map(derivativeOf))), source, state.value);
    assignments.push([state.value, pick(best, options.map(variable))]);
    return state.value;
  });
  const guard = sub(bestQuality, mul(HYSTERESIS, pick(mode, qualities)));
  switches.reselections.push({ description: `the choice of ${label}`, at: source.at, guard, assignments });
  return { candidates, chosenAtStart: alternatives[first], states };
}
