import {
  BINARY_FUNCTIONS,
  type BinaryOp,
  bottomUp,
  constant,
  type Expr,
  isConstant,
  mul,
  postOrder,
  select,
  type Term,
  toExpr,
  withArgs,
} from '@waverelax/model';

/** An expression that is the only one of its structure, so that equal conditions are the same object. */
export interface Node extends Expr {
  readonly args: readonly Node[];
  readonly id: number;
  /** Whether it changes during a run, or during a loop. */
  readonly varies: boolean;
  readonly hasRate: boolean;
  /** Whether it is always 0 or 1. */
  readonly isTruth: boolean;
  /** The next node of the same hash. */
  readonly sibling: Node | undefined;
}

const VARYING_OPS: ReadonlySet<string> = new Set(['variable', 'rate', 'time', 'argument']);
const COMPARISONS: ReadonlySet<string> = new Set(['less', 'lessEqual', 'equal']);

const isNode = (expr: Expr): expr is Node => (expr as Node).id !== undefined;
const isShallow = (expr: Expr): boolean => isNode(expr) || expr.args.length === 0;

export const isNegation = ({ op, args }: Expr): boolean =>
  op === 'select' && isConstant(args[1], 0) && isConstant(args[2], 1);

function areOpposite(x: Node, y: Node): boolean {
  if (x.op === 'sub' && y.op === 'sub') return x.args[0] === y.args[1] && x.args[1] === y.args[0];
  return (x.op === 'neg' && x.args[0] === y) || (y.op === 'neg' && y.args[0] === x);
}

/** Builds expressions with value numbering (Cocke 1970). */
export class Graph {
  size = 0;
  private readonly constants = new Map<number, Node>();
  private readonly byHash = new Map<number, Node>();
  readonly zero = this.of(0);
  readonly one = this.of(1);
  private readonly withoutRates = bottomUp<Node>(
    (leaf) => (leaf.op === 'rate' ? this.zero : this.of(leaf)),
    (node, args) => (node.op === 'ddt' ? this.zero : this.rebuilt(node, args)),
  );

  of(term: Term): Node {
    const expr = toExpr(term);
    if (isNode(expr)) return expr;
    if (expr.args.every(isShallow)) {
      const args = expr.args.map((arg) => this.of(arg));
      return this.find(expr, args);
    }
    const found = new Map<Expr, Node>();
    for (const part of postOrder([expr], isNode)) {
      const args = part.args.map((arg) => found.get(arg) ?? (arg as Node));
      found.set(part, this.find(part, args));
    }
    return found.get(expr) as Node;
  }

  /** An inner node on other arguments. */
  rebuilt(expr: Expr, args: Node[]): Node {
    if (expr.op === 'select') return this.select(args[0], args[1], args[2]);
    if (COMPARISONS.has(expr.op)) return this.compare(expr.op as BinaryOp, args[0], args[1]);
    return this.of(withArgs(expr, args));
  }

  select(condition: Node, whenTrue: Node, whenFalse: Node): Node {
    if (isNegation(condition)) return this.select(condition.args[0], whenFalse, whenTrue);
    const yes = whenTrue.op === 'select' && whenTrue.args[0] === condition ? whenTrue.args[1] : whenTrue;
    const no = whenFalse.op === 'select' && whenFalse.args[0] === condition ? whenFalse.args[2] : whenFalse;
    if (condition.isTruth && yes === this.one && no === this.zero) return condition;
    // A sign that a parameter chooses is a factor and not a switch, so that both polarities of a device have one shape.
    if (!condition.varies && yes.varies && areOpposite(yes, no)) return this.of(mul(select(condition, 1, -1), yes));
    return this.of(select(condition, yes, no));
  }

  /** A test of a flag, as in `mode > 0`, becomes the condition that set the flag. */
  compare(op: BinaryOp, x: Node, y: Node): Node {
    const flag = x.op === 'constant' ? y : x;
    const isFlagTest = (x.op === 'constant') !== (y.op === 'constant') && flag.op === 'select';
    if (!isFlagTest || flag.args[1].op !== 'constant' || flag.args[2].op !== 'constant') {
      const isDecided = x.op === 'constant' && y.op === 'constant';
      return this.of(isDecided ? BINARY_FUNCTIONS[op](x.value, y.value) : { op, args: [x, y], value: 0 });
    }
    const outcome = (value: Node): Node => (flag === x ? this.compare(op, value, y) : this.compare(op, x, value));
    return this.select(flag.args[0], outcome(flag.args[1]), outcome(flag.args[2]));
  }

  /** The value while nothing moves. */
  steady(value: Node): Node {
    return value.hasRate ? this.withoutRates(value) : value;
  }

  not(x: Node): Node {
    return this.select(x, this.zero, this.one);
  }

  /** 0 or 1. */
  truth(x: Node): Node {
    return x.isTruth ? x : this.not(this.compare('equal', x, this.zero));
  }

  /** Of two truth values. One that set-up decides goes first, where it can remove the other. */
  and(x: Node, y: Node): Node {
    return x.varies && !y.varies ? this.select(y, x, this.zero) : this.select(x, y, this.zero);
  }

  or(x: Node, y: Node): Node {
    return x.varies && !y.varies ? this.select(y, this.one, x) : this.select(x, this.one, y);
  }

  private find(expr: Expr, args: readonly Node[]): Node {
    const { op, value } = expr;
    if (op === 'constant') return this.constant(value);
    let hash = Math.imul(op.charCodeAt(0) + op.length * 128, 0x9e3779b1) + value;
    for (const arg of args) hash = Math.imul(hash ^ (hash >>> 15) ^ arg.id, 0x85ebca6b);
    hash >>= 2;
    const first = this.byHash.get(hash);
    for (let known = first; known; known = known.sibling) {
      const isAlike = known.op === op && known.value === value && known.routine === expr.routine;
      if (isAlike && known.args.length === args.length && known.args.every((arg, k) => arg === args[k])) return known;
    }
    const node = this.create(expr, args, first);
    this.byHash.set(hash, node);
    return node;
  }

  private constant(value: number): Node {
    const node = this.constants.get(value) ?? this.create(constant(value), [], undefined);
    this.constants.set(value, node);
    return node;
  }

  private create({ op, value, routine }: Expr, args: readonly Node[], sibling: Node | undefined): Node {
    let varies = VARYING_OPS.has(op);
    let hasRate = op === 'ddt' || op === 'rate';
    for (const arg of args) {
      varies ||= arg.varies;
      hasRate ||= arg.hasRate;
    }
    let isTruth = COMPARISONS.has(op);
    if (op === 'select') isTruth = args[1].isTruth && args[2].isTruth;
    else if (op === 'constant') isTruth = value === 0 || value === 1;
    return { op, args, value, routine, id: this.size++, varies, hasRate, isTruth, sibling };
  }
}
