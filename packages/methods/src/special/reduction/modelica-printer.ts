import { type Expr, postOrder } from '@waverelax/model';
import { readsUnknowns } from '../structure/dependence.ts';

const OPERATORS: Readonly<Record<string, string>> = { add: ' + ', sub: ' - ', mul: '*', div: '/', pow: '^' };
const RELATIONS: Readonly<Record<string, string>> = { less: '<', lessEqual: '<=', equal: '==' };
/** Modelica has no infinity. */
const finite = (value: number): number => Math.max(-Number.MAX_VALUE, Math.min(value, Number.MAX_VALUE));

export const printNumber = (value: number): string => (value < 0 ? `(${finite(value)})` : String(finite(value)));
export const printVector = (values: Iterable<number>): string => `{${[...values].join(', ')}}`;

/** Any text as one quoted token. */
export function quoted(text: string, quote: '"' | "'"): string {
  return quote + text.replace(/[\\"']/g, (mark) => (mark === '\\' || mark === quote ? `\\${mark}` : mark)) + quote;
}

/** Writes expressions as Modelica. One that is used more than once becomes an element of the array `sharedName`. */
export class ModelicaPrinter {
  /** The definitions of that array's elements, of everything printed so far. */
  readonly shared: string[] = [];
  private readonly uses = new Map<Expr, number>();
  private readonly printed = new Map<Expr, string>();

  constructor(
    roots: readonly Expr[],
    private readonly tables: Float64Array,
    private readonly sharedName: string,
    private readonly printUnknown: (leaf: Expr) => string,
  ) {
    for (const { op, args } of postOrder(roots)) {
      // A table repeats its argument in every branch.
      const weight = op === 'lookup' || op === 'lookupSlope' ? 2 : 1;
      for (const arg of args) this.uses.set(arg, (this.uses.get(arg) ?? 0) + weight);
    }
  }

  print(expr: Expr): string {
    let text = this.printed.get(expr);
    if (text === undefined) {
      text = this.printNode(expr);
      const isShared = expr.args.length > 0 && (this.uses.get(expr) ?? 0) > 1;
      if (isShared) text = `${this.sharedName}[${this.shared.push(text)}]`;
      this.printed.set(expr, text);
    }
    return text;
  }

  private printNode(expr: Expr): string {
    const { op, args, value } = expr;
    if (op === 'constant') return printNumber(value);
    if (op === 'time') return 'time';
    if (args.length === 0) return this.printUnknown(expr);
    if (op === 'neg') return `(-${this.print(args[0])})`;
    if (op in RELATIONS) return `(if ${this.condition(expr)} then 1 else 0)`;
    if (op === 'select')
      return `(if ${this.condition(args[0])} then ${this.print(args[1])} else ${this.print(args[2])})`;
    if (op === 'lookup' || op === 'lookupSlope') return withoutStateEvents(expr, this.printTable(expr));
    const operands = args.map((arg) => this.print(arg));
    if (op in OPERATORS) return `(${operands.join(OPERATORS[op])})`;
    const call = `${op}(${operands.join(', ')})`;
    return op === 'floor' ? withoutStateEvents(expr, call) : call;
  }

  private condition(expr: Expr): string {
    const relation = RELATIONS[expr.op];
    const text = relation ? expr.args.map((arg) => this.print(arg)).join(` ${relation} `) : `${this.print(expr)} > 0.5`;
    return withoutStateEvents(expr, text);
  }

  /** A binary search over the table's pieces. Piece k lies before point k. */
  private printTable({ op, args: [{ value: offset }, argument] }: Expr): string {
    const count = this.tables[offset];
    const xs = this.tables.subarray(offset + 1, offset + 1 + count);
    const ys = this.tables.subarray(offset + 1 + count, offset + 1 + 2 * count);
    const at = this.print(argument);
    const piece = (k: number): string => {
      const isFlat = k === 0 || k === count || xs[k] === xs[k - 1] || ys[k] === ys[k - 1];
      const slope = isFlat ? 0 : (ys[k] - ys[k - 1]) / (xs[k] - xs[k - 1]);
      if (op === 'lookupSlope') return printNumber(slope);
      const level = printNumber(ys[Math.max(k - 1, 0)]);
      return isFlat ? level : `${level} + ${printNumber(slope)}*(${at} - ${printNumber(xs[k - 1])})`;
    };
    const pieces = (first: number, last: number): string => {
      if (first === last) return piece(first);
      const middle = (first + last) >> 1;
      return `(if ${at} < ${printNumber(xs[middle])} then ${pieces(first, middle)} else ${pieces(middle + 1, last)})`;
    };
    return pieces(0, count);
  }
}

/** What switches on time keeps its events, so that no step passes over a pulse. The rest had none. */
const withoutStateEvents = (expr: Expr, text: string): string => (readsUnknowns(expr) ? `noEvent(${text})` : text);
