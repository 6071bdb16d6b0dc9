/** Nodes from their parts. Calls and loops on constants are run at once, as all other operations are. */
import {
  type BinaryOp,
  binary,
  constant,
  ddt,
  type Expr,
  type Routine,
  select,
  type UnaryOp,
  unary,
} from './expression.ts';
import { runRoutine } from './tape.ts';
import { containing } from './traversal.ts';

export const tuple = (values: readonly Expr[]): Expr => ({ op: 'tuple', args: values, value: 0 });

export const result = (index: number, of: Expr): Expr =>
  of.op === 'tuple' ? of.args[index] : { op: 'result', args: [of], value: index };

const tableReaders = new WeakMap<Routine, boolean>();

/** The tables are not at hand here, so what reads one waits for the run. */
function readsTables(routine: Routine): boolean {
  const isReader = ({ op, routine: inner }: Expr): boolean =>
    inner ? readsTables(inner) : op === 'lookup' || op === 'lookupSlope';
  const reads = tableReaders.get(routine) ?? routine.results.some(containing(isReader));
  tableReaders.set(routine, reads);
  return reads;
}

function running(op: 'call' | 'loop', routine: Routine, args: readonly Expr[]): Expr {
  const node: Expr = { op, args, value: 0, routine };
  if (!args.every((arg) => arg.op === 'constant') || readsTables(routine)) return node;
  const numbers = args.map((arg) => arg.value);
  return tuple(Array.from(runRoutine(node, numbers), constant));
}

export const callNode = (routine: Routine, args: readonly Expr[]): Expr => running('call', routine, args);

/**
 * The first arguments are the state, one for each result of `body`, and the others are invariants. While the first
 * of the state is true, the results replace the state. The node yields the last state.
 */
export function loopNode(body: Routine, args: readonly Expr[]): Expr {
  const isSkipped = args[0].op === 'constant' && args[0].value === 0;
  return isSkipped ? tuple(args.slice(0, body.results.length)) : running('loop', body, args);
}

/** The inner node `expr` on other arguments, simplified afresh. It is `expr` itself if they are the same. */
export function withArgs(expr: Expr, args: readonly Expr[]): Expr {
  if (args.every((arg, k) => arg === expr.args[k])) return expr;
  switch (expr.op) {
    case 'select':
      return select(args[0], args[1], args[2]);
    case 'lookup':
    case 'lookupSlope':
    case 'tuple':
      return { op: expr.op, args, value: 0 };
    case 'ddt':
      return ddt(args[0]);
    case 'call':
      return callNode(expr.routine as Routine, args);
    case 'loop':
      return loopNode(expr.routine as Routine, args);
    case 'result':
      return result(expr.value, args[0]);
    default:
      return args.length === 1 ? unary(expr.op as UnaryOp, args[0]) : binary(expr.op as BinaryOp, args[0], args[1]);
  }
}
