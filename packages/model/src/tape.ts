/** The interpreter of the intermediate form: for set-up and tests, never inside a step. */
import { WaverelaxError } from './errors.ts';
import { BINARY_FUNCTIONS, type Expr, type Op, type Routine, UNARY_FUNCTIONS } from './expression.ts';
import { tableSlope, tableValue } from './tables.ts';
import { postOrder } from './traversal.ts';

/** The turns of loops and the calls that one evaluation of one device or equation may make. */
export const MOST_TURNS = 10_000_000;

export const endlessLoop = (): WaverelaxError =>
  new WaverelaxError('limit-exceeded', `A loop of the model has not ended after ${MOST_TURNS} turns`, {
    hint: 'Check that the condition of every loop comes to be false.',
  });

/** What the leaves stand for. What it lacks is NaN. */
export interface Point {
  readonly time?: number;
  readonly variables?: ArrayLike<number>;
  readonly rates?: ArrayLike<number>;
  readonly parameters?: ArrayLike<number>;
  readonly arguments?: ArrayLike<number>;
  readonly tables?: ArrayLike<number>;
}

interface Fuel {
  turns: number;
}

interface Step {
  readonly node: Expr;
  /** The cell of its value, or of the first of several. */
  readonly target: number;
  readonly operands: readonly number[];
  readonly compute: ((x: number, y: number) => number) | undefined;
}

const FUNCTIONS: Partial<Record<Op, (x: number, y: number) => number>> = { ...UNARY_FUNCTIONS, ...BINARY_FUNCTIONS };

/** Expressions laid out once in the order of their evaluation, to be run at many points. */
export class Tape {
  private readonly steps: Step[] = [];
  private readonly cells: Float64Array;
  private readonly rootCells: readonly number[];

  constructor(roots: readonly Expr[]) {
    const cellOf = new Map<Expr, number>();
    const initial: number[] = [];
    for (const node of postOrder(roots)) {
      const operands = node.args.map((arg) => cellOf.get(arg) as number);
      if (node.op === 'result') {
        cellOf.set(node, operands[0] + node.value);
        continue;
      }
      const target = initial.length;
      cellOf.set(node, target);
      for (let k = node.routine?.results.length ?? 1; k > 0; k--) initial.push(node.value);
      if (node.op !== 'constant') this.steps.push({ node, target, operands, compute: FUNCTIONS[node.op] });
    }
    this.cells = Float64Array.from(initial);
    this.rootCells = roots.map((root) => cellOf.get(root) as number);
  }

  /** The value of each root. */
  run(point: Point, fuel: Fuel = { turns: MOST_TURNS }): number[] {
    const { cells } = this;
    for (const { node, target, operands, compute } of this.steps) {
      if (compute) {
        cells[target] = compute(cells[operands[0]], cells[operands[operands.length - 1]]);
      } else if (node.routine) {
        const args = operands.map((cell) => cells[cell]);
        cells.set(runRoutine(node, args, point.tables, fuel), target);
      } else {
        cells[target] = this.other(node, operands, point) ?? Number.NaN;
      }
    }
    return this.rootCells.map((cell) => cells[cell]);
  }

  private other({ op, value }: Expr, operands: readonly number[], point: Point): number | undefined {
    const { cells } = this;
    switch (op) {
      case 'select':
        return cells[operands[cells[operands[0]] !== 0 ? 1 : 2]];
      case 'parameter':
        return point.parameters?.[value];
      case 'argument':
        return point.arguments?.[value];
      case 'variable':
        return point.variables?.[value];
      case 'rate':
        return point.rates?.[value];
      case 'time':
        return point.time;
      case 'lookup':
        return point.tables && tableValue(point.tables, cells[operands[0]], cells[operands[1]]);
      case 'lookupSlope':
        return point.tables && tableSlope(point.tables, cells[operands[0]], cells[operands[1]]);
      default:
        throw new Error(`${op} cannot be evaluated at a point`);
    }
  }
}

const routineTapes = new WeakMap<Routine, Tape>();

/** The results of a call or a loop on these numbers, which it may change. */
export function runRoutine(
  node: Expr,
  args: number[],
  tables?: ArrayLike<number>,
  fuel: Fuel = { turns: MOST_TURNS },
): number[] {
  const routine = node.routine as Routine;
  const tape = routineTapes.get(routine) ?? new Tape(routine.results);
  routineTapes.set(routine, tape);
  const point = { arguments: args, tables };
  const turn = (): number[] => {
    if (--fuel.turns < 0) throw endlessLoop();
    return tape.run(point, fuel);
  };
  if (node.op === 'call') return turn();
  while (args[0] !== 0) {
    const next = turn();
    for (let k = 0; k < next.length; k++) args[k] = next[k];
  }
  return args.slice(0, routine.results.length);
}

export const evaluate = (root: Expr, point: Point): number => new Tape([root]).run(point)[0];
