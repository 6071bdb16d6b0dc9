import { apply, type Expr, type Op, parameter, rate, variable } from './expression.ts';
import type { Shape } from './system.ts';

/** A trie over the tokens of expressions, so that finding a known shape builds no string. */
interface Branch {
  readonly next: Map<Op | number, Branch>;
  shape?: Shape;
}

const isLiteralArgument = (expr: Expr, position: number): boolean =>
  expr.op === 'pow' && position === 1 && Number.isInteger(2 * expr.args[1].value);

/**
 * Sorts expressions over a system's unknowns by shape: two have the same shape if they differ only in their
 * numbers and in which unknowns they read. Small exponents count as shape, since they compile to products.
 */
export class ShapeFinder {
  /** The unknowns and numbers of the last expression, by slot. */
  variables: number[] = [];
  parameters: number[] = [];
  private readonly root: Branch = { next: new Map() };
  private branch: Branch = this.root;
  private slotOfUnknown = new Map<number, number>();
  private visited = new Map<Expr, number>();

  find(expr: Expr): Shape {
    this.variables = [];
    this.parameters = [];
    this.slotOfUnknown = new Map();
    this.visited = new Map();
    this.branch = this.root;
    this.walk(expr);
    this.branch.shape ??= this.generalize(expr);
    return this.branch.shape;
  }

  private follow(token: Op | number): void {
    let next = this.branch.next.get(token);
    if (!next) {
      next = { next: new Map() };
      this.branch.next.set(token, next);
    }
    this.branch = next;
  }

  private walk(expr: Expr): void {
    const { op, args } = expr;
    if (args.length === 0) {
      this.follow(op);
      if (op === 'constant') this.parameters.push(expr.value);
      else if (op !== 'time') this.follow(this.slotOf(expr.value));
      return;
    }
    const earlier = this.visited.get(expr);
    if (earlier !== undefined) {
      this.follow(earlier);
      return;
    }
    this.visited.set(expr, this.visited.size);
    this.follow(op);
    for (let k = 0; k < args.length; k++) {
      if (args[k].op === 'constant' && isLiteralArgument(expr, k)) {
        this.follow('parameter');
        this.follow(args[k].value);
      } else {
        this.walk(args[k]);
      }
    }
  }

  private slotOf(unknown: number): number {
    let slot = this.slotOfUnknown.get(unknown);
    if (slot === undefined) {
      slot = this.variables.push(unknown) - 1;
      this.slotOfUnknown.set(unknown, slot);
    }
    return slot;
  }

  /** Visits in the same order as `walk`, so the parameter slots agree. */
  private generalize(root: Expr): Shape {
    let parameterCount = 0;
    const done = new Map<Expr, Expr>();
    const visit = (expr: Expr): Expr => {
      if (expr.op === 'constant') return parameter(parameterCount++);
      if (expr.op === 'variable') return variable(this.slotOf(expr.value));
      if (expr.op === 'rate') return rate(this.slotOf(expr.value));
      if (expr.op === 'time') return expr;
      let result = done.get(expr);
      if (!result) {
        const args = expr.args.map((arg, k) =>
          arg.op === 'constant' && isLiteralArgument(expr, k) ? arg : visit(arg),
        );
        result = apply(expr.op, args);
        done.set(expr, result);
      }
      return result;
    };
    const output = visit(root);
    return { variableCount: this.variables.length, parameterCount, outputs: [output] };
  }
}
