import { type Expr, isLiteralExponent, parameter, rate, variable } from './expression.ts';
import { routineFingerprint } from './fingerprint.ts';
import { withArgs } from './rebuilding.ts';
import type { Shape } from './system.ts';
import { postOrder } from './traversal.ts';

/** A trie over the tokens of expressions, so that finding a known shape builds no string. */
interface Branch {
  readonly next: Map<string | number, Branch>;
  shape?: Shape;
}

const isNumber = (parent: Expr, position: number): boolean =>
  parent.args[position].op === 'constant' && !isLiteralExponent(parent, position);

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
  /** For each parameter slot: the node that has the number as an argument, and at which position. */
  private readonly owners: Expr[] = [];
  private readonly positions: number[] = [];
  /** The nodes on the way down, each with the argument to visit next. */
  private readonly path: Expr[] = [];
  private readonly nextArgument: number[] = [];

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

  private follow(token: string | number): void {
    let next = this.branch.next.get(token);
    if (!next) {
      next = { next: new Map() };
      this.branch.next.set(token, next);
    }
    this.branch = next;
  }

  private walk(root: Expr): void {
    const { path, nextArgument } = this;
    this.enter(root);
    for (let top = path.length - 1; top >= 0; top = path.length - 1) {
      const parent = path[top];
      const position = nextArgument[top]++;
      if (position === parent.args.length) {
        path.pop();
        nextArgument.pop();
      } else if (isLiteralExponent(parent, position)) {
        this.follow('parameter');
        this.follow(parent.args[position].value);
      } else {
        this.owners[this.parameters.length] = parent;
        this.positions[this.parameters.length] = position;
        this.enter(parent.args[position]);
      }
    }
  }

  private enter(expr: Expr): void {
    const { op, args, routine } = expr;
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
    if (routine) this.follow(routineFingerprint(routine));
    else if (op === 'result') this.follow(expr.value);
    this.path.push(expr);
    this.nextArgument.push(0);
  }

  private slotOf(unknown: number): number {
    let slot = this.slotOfUnknown.get(unknown);
    if (slot === undefined) {
      slot = this.variables.push(unknown) - 1;
      this.slotOfUnknown.set(unknown, slot);
    }
    return slot;
  }

  private generalize(root: Expr): Shape {
    const sizes = { variableCount: this.variables.length, parameterCount: this.parameters.length };
    if (root.op === 'constant') return { ...sizes, outputs: [parameter(0)] };
    const numbersOf = new Map<Expr, Expr[]>();
    for (const slot of this.parameters.keys()) {
      const numbers = numbersOf.get(this.owners[slot]) ?? [];
      numbers[this.positions[slot]] = parameter(slot);
      numbersOf.set(this.owners[slot], numbers);
    }
    const images = new Map<Expr, Expr>();
    for (const node of postOrder([root])) {
      const args = node.args.map((arg, k) => (isNumber(node, k) ? numbersOf.get(node)?.[k] : images.get(arg)) as Expr);
      if (node.op === 'variable') images.set(node, variable(this.slotOf(node.value)));
      else if (node.op === 'rate') images.set(node, rate(this.slotOf(node.value)));
      else images.set(node, withArgs(node, args));
    }
    return { ...sizes, outputs: [images.get(root) as Expr] };
  }
}
