/** Formulas as the manuals write them: math`${a} * (1 + ${b} * ${v}) / sqrt(${c})`. */
import {
  abs,
  add,
  constant,
  div,
  type Expr,
  exp,
  less,
  lessEqual,
  log,
  max,
  min,
  mul,
  neg,
  pow,
  select,
  sqrt,
  sub,
  type Term,
  toExpr,
} from '@waverelax/model';

type Builder = (terms: readonly Term[]) => Expr;

interface Operator {
  readonly precedence: number;
  readonly apply: (left: Expr, right: Expr) => Expr;
}

const OPERATORS: Readonly<Record<string, Operator | undefined>> = {
  '<': { precedence: 1, apply: less },
  '<=': { precedence: 1, apply: lessEqual },
  '>': { precedence: 1, apply: (left, right) => less(right, left) },
  '>=': { precedence: 1, apply: (left, right) => lessEqual(right, left) },
  '+': { precedence: 2, apply: add },
  '-': { precedence: 2, apply: sub },
  '*': { precedence: 3, apply: mul },
  '/': { precedence: 3, apply: div },
  '^': { precedence: 4, apply: pow },
};
/** A minus sign binds more tightly than a product, and less than a power. */
const SIGN_PRECEDENCE = 3;
const FUNCTIONS: Readonly<Record<string, ((...args: Expr[]) => Expr) | undefined>> = { abs, exp, log, max, min, sqrt };
const HOLE = '$';
const TOKEN = /[\d.]+(?:e-?\d+)?|[a-z]+|[<>]=?|\S/g;

/** Equal numbers are one node, and so one parameter of the compiled device. */
const literals = new Map<number, Expr>();

function literal(value: number): Expr {
  const known = literals.get(value) ?? constant(value);
  literals.set(value, known);
  return known;
}

/** Precedence climbing (Richards 1979), into a function of the terms that fill the holes. */
class Parser {
  private readonly text: string;
  private readonly tokens: readonly string[];
  private position = 0;
  private holes = 0;

  constructor(text: string) {
    this.text = text;
    this.tokens = text.match(TOKEN) ?? [];
  }

  whole(): Builder {
    const builder = this.conditional();
    if (this.position < this.tokens.length) throw this.fault();
    return builder;
  }

  private conditional(): Builder {
    const condition = this.operation(0);
    if (!this.accept('?')) return condition;
    const whenTrue = this.conditional();
    this.expect(':');
    const whenFalse = this.conditional();
    return (terms) => select(condition(terms), whenTrue(terms), whenFalse(terms));
  }

  private operation(above: number): Builder {
    let builder = this.operand();
    for (;;) {
      const operator = OPERATORS[this.tokens[this.position]];
      if (!operator || operator.precedence <= above) return builder;
      this.position++;
      const [left, right] = [builder, this.operation(operator.precedence)];
      builder = (terms) => operator.apply(left(terms), right(terms));
    }
  }

  private operand(): Builder {
    if (this.accept(HOLE)) {
      const hole = this.holes++;
      return (terms) => toExpr(terms[hole]);
    }
    if (this.accept('-')) {
      const operand = this.operation(SIGN_PRECEDENCE);
      return (terms) => neg(operand(terms));
    }
    if (this.accept('(')) {
      const inner = this.conditional();
      this.expect(')');
      return inner;
    }
    const word = this.tokens[this.position++];
    const apply = FUNCTIONS[word];
    if (apply) return this.call(apply);
    if (Number.isNaN(Number(word))) throw this.fault();
    const number = literal(Number(word));
    return () => number;
  }

  private call(apply: (...args: Expr[]) => Expr): Builder {
    this.expect('(');
    const args = [this.conditional()];
    while (this.accept(',')) args.push(this.conditional());
    this.expect(')');
    if (args.length !== apply.length) throw this.fault();
    return (terms) => apply(...args.map((arg) => arg(terms)));
  }

  private accept(token: string): boolean {
    const found = this.tokens[this.position] === token;
    if (found) this.position++;
    return found;
  }

  private expect(token: string): void {
    if (!this.accept(token)) throw this.fault();
  }

  private fault(): Error {
    return new Error(`Malformed formula: ${this.text}`);
  }
}

const builders = new WeakMap<TemplateStringsArray, Builder>();

/**
 * Has `+ - * / ^`, comparisons, `? :` and the functions above. Operators group from the left and nothing is
 * reordered, so factors that do not depend on the bias should come first: their product is then computed in set-up.
 */
export function math(pieces: TemplateStringsArray, ...terms: Term[]): Expr {
  const builder = builders.get(pieces) ?? new Parser(pieces.join(HOLE)).whole();
  builders.set(pieces, builder);
  return builder(terms);
}
