import { add, ddt, type Expr, less, mul, neg, select, sub, sum, type Term, variable } from '@waverelax/model';
import type { Node } from '../mos/transistor.ts';

/** Voltages against the end of the channel that acts as its source, so that `vds` is never negative. */
export interface Bias {
  readonly vgs: Expr;
  readonly vds: Expr;
  readonly vbs: Expr;
}

/** The nodes of a transistor, seen as those of an n-type device. It sums the currents and charges at each. */
export class Terminals {
  readonly bias: Bias;
  private readonly nodes: readonly Node[];
  private readonly polarity: Expr;
  private readonly isReversed: Expr;
  private readonly voltages = new Map<string, Expr>();
  private readonly currents: Expr[][];
  private readonly charges: Expr[][];

  constructor(nodes: readonly Node[], polarity: Expr) {
    this.nodes = nodes;
    this.polarity = polarity;
    this.currents = nodes.map(() => []);
    this.charges = nodes.map(() => []);
    this.isReversed = less(this.across('drain', 'source'), 0);
    const fromSource = (node: Node): Expr => this.oriented(this.across(node, 'source'), this.across(node, 'drain'));
    const vds = this.oriented(this.across('drain', 'source'), this.across('source', 'drain'));
    this.bias = { vgs: fromSource('gate'), vds, vbs: fromSource('body') };
  }

  across(plus: Node, minus: Node): Expr {
    const key = `${plus} ${minus}`;
    const voltage =
      this.voltages.get(key) ??
      mul(this.polarity, sub(variable(this.nodes.indexOf(plus)), variable(this.nodes.indexOf(minus))));
    this.voltages.set(key, voltage);
    return voltage;
  }

  /** The first value, or the second while source and drain have swapped their roles. */
  oriented(forward: Term, reversed: Term): Expr {
    return select(this.isReversed, reversed, forward);
  }

  /** A current through the device. */
  conduct(from: Node, to: Node, current: Expr): void {
    this.transfer(this.currents, from, to, current);
  }

  /** Currents from the end that acts as drain: to the other end, and to the body. */
  conductAlongChannel(toSource: Expr, toBody: Expr): void {
    this.conduct('drain', 'source', this.oriented(toSource, neg(toSource)));
    this.conductToEnds('body', 0, neg(toBody));
  }

  /** Currents from `node` to the ends of the channel that act as source and as drain. */
  conductToEnds(node: Node, toSource: Term, toDrain: Term): void {
    this.conduct(node, 'source', this.oriented(toSource, toDrain));
    this.conduct(node, 'drain', this.oriented(toDrain, toSource));
  }

  /** A charge on `plus`, and its opposite on `minus`. */
  store(plus: Node, minus: Node, charge: Expr): void {
    this.transfer(this.charges, plus, minus, charge);
  }

  /** The current that enters at each node. */
  outputs(): Expr[] {
    const signed = (terms: readonly Expr[]): Expr => mul(this.polarity, sum(terms));
    return this.nodes.map((_, k) => add(signed(this.currents[k]), ddt(signed(this.charges[k]))));
  }

  private transfer(sums: Expr[][], plus: Node, minus: Node, amount: Expr): void {
    sums[this.nodes.indexOf(plus)].push(amount);
    sums[this.nodes.indexOf(minus)].push(neg(amount));
  }
}
