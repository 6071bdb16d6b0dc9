import { BINARY_FUNCTIONS, type Expr, postOrder, UNARY_FUNCTIONS } from '@waverelax/model';

/** Which branch of a condition, a `min` or a `max` counts. */
export type Choice = 'larger' | 'smaller';

/**
 * Evaluates an expression in orders of magnitude: a sum is its largest term, so that nothing cancels, and a wave is
 * its amplitude. Each value remembers the leaf that it chiefly comes from.
 */
export class Magnitudes<Origin> {
  /** Of the last result. */
  origin: Origin | undefined;
  readonly nodes: readonly Expr[];
  private readonly operands: readonly (readonly number[])[];
  private readonly values: number[] = [];
  private readonly origins: (Origin | undefined)[] = [];

  constructor(
    expr: Expr,
    private readonly tables: readonly number[],
  ) {
    this.nodes = postOrder([expr]);
    const positions = new Map(this.nodes.map((node, k) => [node, k]));
    this.operands = this.nodes.map(({ args }) => args.map((arg) => positions.get(arg) as number));
  }

  /** @param ofLeaf Gives the size of time, a variable or a rate, and its origin. */
  evaluate(choice: Choice, ofLeaf: (leaf: Expr) => [number, Origin?]): number {
    const { nodes, operands, values, origins } = this;
    for (let k = 0; k < nodes.length; k++) {
      const node = nodes[k];
      if (node.args.length > 0) this.combine(k, node, operands[k], choice === 'larger');
      else [values[k], origins[k]] = node.op === 'constant' ? [node.value] : ofLeaf(node);
    }
    this.origin = origins[nodes.length - 1];
    return Math.abs(values[nodes.length - 1]);
  }

  private combine(k: number, { op }: Expr, [a, b, c]: readonly number[], takesLarger: boolean): void {
    const { values, origins } = this;
    const isChoice = op === 'select' || op === 'min' || op === 'max';
    if (isChoice || op === 'add' || op === 'sub') {
      const [first, second] = op === 'select' ? [b, c] : [a, b];
      const isFirstLarger = Math.abs(values[first]) >= Math.abs(values[second]) || Number.isNaN(values[first]);
      const taken = isFirstLarger === (takesLarger || !isChoice) ? first : second;
      values[k] = op === 'sub' && taken === second ? -values[taken] : values[taken];
      origins[k] = origins[taken];
    } else {
      values[k] = this.apply(op, values[a], values[b]);
      origins[k] = origins[a] ?? origins[b];
    }
  }

  private apply(op: Expr['op'], x: number, y: number): number {
    switch (op) {
      case 'mul':
      case 'div':
        return x === 0 ? 0 : BINARY_FUNCTIONS[op](x, y);
      case 'pow':
        return Math.abs(x) ** y;
      case 'sqrt':
        return Math.sqrt(Math.abs(x));
      case 'exp':
        return Math.exp(Math.max(x, 0));
      case 'neg':
      case 'abs':
      case 'sinh':
      case 'cosh':
        return UNARY_FUNCTIONS[op](x);
      case 'sin':
      case 'tan':
      case 'asin':
      case 'atan':
      case 'tanh':
        return Math.min(Math.abs(x), 1);
      case 'floor':
        return Math.max(Math.abs(x), 1);
      case 'lookup':
        return this.largestInTable(x);
      default:
        return 1;
    }
  }

  private largestInTable(offset: number): number {
    const { tables } = this;
    const length = tables[offset] ?? 0;
    let largest = 0;
    for (let k = 1; k <= length; k++) largest = Math.max(largest, Math.abs(tables[offset + length + k]));
    return largest;
  }
}
