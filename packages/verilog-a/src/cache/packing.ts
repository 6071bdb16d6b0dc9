/** Data that holds graphs, as flat tables: a serialiser's recursion would not survive their depth. */
import { constant, type Expr, type Op, postOrder, type Routine, ZERO } from '@waverelax/model';
import { mapped, withExpressions } from '../compiled/expression-walk.ts';

export interface Packed {
  /** The data, with a `{ node }` for each expression. */
  readonly skeleton: unknown;
  readonly ops: readonly Op[];
  /** For each node in turn: its index in `ops`, its routine or -1, its number of arguments, and those. */
  readonly code: Int32Array;
  readonly values: Float64Array;
  readonly routines: readonly { readonly argumentCount: number; readonly results: readonly number[] }[];
}

export function pack(data: unknown): Packed {
  const numbers = new Map<Expr, number>();
  const routineNumbers = new Map<Routine, number>();
  const ops: Op[] = [];
  const code: number[] = [];
  const values: number[] = [];
  const routines: Packed['routines'][number][] = [];

  const routineNumber = (routine: Routine): number => {
    const { argumentCount, results } = routine;
    const known = routineNumbers.get(routine) ?? routines.push({ argumentCount, results: results.map(numberOf) }) - 1;
    routineNumbers.set(routine, known);
    return known;
  };
  const numberOf = (root: Expr): number => {
    for (const node of postOrder([root], (known) => numbers.has(known))) {
      const routine = node.routine ? routineNumber(node.routine) : -1;
      if (numbers.has(node)) continue;
      if (!ops.includes(node.op)) ops.push(node.op);
      code.push(ops.indexOf(node.op), routine, node.args.length);
      for (const arg of node.args) code.push(numbers.get(arg) as number);
      numbers.set(node, values.push(node.value) - 1);
    }
    return numbers.get(root) as number;
  };
  const skeleton = withExpressions(data, (expr) => ({ node: numberOf(expr) }));
  return { skeleton, ops, code: Int32Array.from(code), values: Float64Array.from(values), routines };
}

export function unpack({ skeleton, ops, code, values, routines }: Packed): unknown {
  const nodes: Expr[] = [];
  const made: Routine[] = [];
  for (let next = 0; next < code.length; ) {
    const op = ops[code[next++]];
    const routine = code[next++];
    const args = new Array<Expr>(code[next++]);
    for (let k = 0; k < args.length; k++) args[k] = nodes[code[next++]];
    const value = values[nodes.length];
    if (routine >= 0) {
      const { argumentCount, results } = routines[routine];
      made[routine] ??= { argumentCount, results: results.map((node) => nodes[node]) };
      nodes.push({ op, args, value, routine: made[routine] });
    } else if (op === 'constant') {
      nodes.push(value === 0 ? ZERO : constant(value));
    } else {
      nodes.push({ op, args, value });
    }
  }
  return mapped(skeleton, (object) => ('node' in object ? nodes[object.node as number] : undefined));
}
