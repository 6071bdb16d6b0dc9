import { type Expr, postOrder, rate, type Shape, variable } from '@waverelax/model';
import { ShapeFinder } from '@waverelax/model/shape-finder';
import { type Line, splitLinear } from './linear.ts';

export const READS_VALUE = 1;
export const READS_RATE = 2;

/** What all expressions of one shape have in common, worked out once for them all. */
export class Pattern {
  readonly expr: Expr;
  /** For each variable slot, `READS_VALUE`, `READS_RATE` or both. */
  readonly reads: Uint8Array;
  readonly size: number;
  readonly depth: number;
  /** The parameter slots that hold an instant with which time is compared. */
  readonly instants: number[] = [];
  /** The parameter slots that hold the offset of a table over time. */
  readonly timeTables: number[] = [];
  /** How many loops and calls it runs. */
  routineCount = 0;
  private readsTime = false;
  private lines: Map<number, Line | undefined> | undefined;

  constructor(
    readonly shape: Shape,
    readonly id: number,
  ) {
    this.expr = shape.outputs[0];
    this.reads = new Uint8Array(shape.variableCount);
    const depths = new Map<Expr, number>();
    for (const node of postOrder(shape.outputs)) {
      let deepest = 0;
      for (const arg of node.args) deepest = Math.max(deepest, depths.get(arg) as number);
      depths.set(node, deepest + 1);
      this.note(node);
    }
    this.size = depths.size;
    this.depth = depths.get(this.expr) as number;
  }

  get mayHideInstants(): boolean {
    return this.routineCount > 0 && this.readsTime;
  }

  private note({ op, args, value, routine }: Expr): void {
    if (routine) this.routineCount++;
    if (op === 'time') this.readsTime = true;
    if (op === 'variable') this.reads[value] |= READS_VALUE;
    if (op === 'rate') this.reads[value] |= READS_RATE;
    const beside = args.some((arg) => arg.op === 'time') ? args.find((arg) => arg.op === 'parameter') : undefined;
    if (!beside) return;
    if (op === 'less' || op === 'lessEqual') this.instants.push(beside.value);
    if (op === 'lookup' || op === 'lookupSlope') this.timeTables.push(beside.value);
  }

  /** The expression as a line in one slot, or in its rate, if it is one. */
  lineIn(slot: number, ofRate: boolean): Line | undefined {
    const key = 2 * slot + Number(ofRate);
    this.lines ??= new Map();
    if (!this.lines.has(key)) this.lines.set(key, splitLinear(this.expr, ofRate ? rate(slot) : variable(slot)));
    return this.lines.get(key);
  }
}

/** An expression taken apart. */
export interface Match {
  readonly pattern: Pattern;
  readonly variables: number[];
  readonly parameters: number[];
}

export class Patterns {
  readonly all: Pattern[] = [];
  private readonly finder = new ShapeFinder();
  private readonly byShape = new Map<Shape, Pattern>();

  match(expr: Expr): Match {
    const shape = this.finder.find(expr);
    let pattern = this.byShape.get(shape);
    if (!pattern) {
      pattern = new Pattern(shape, this.all.length);
      this.all.push(pattern);
      this.byShape.set(shape, pattern);
    }
    return { pattern, variables: this.finder.variables, parameters: this.finder.parameters };
  }
}
