import { add, div, EquationsBuilder, type Expr, mul, sub, substitution, TIME, variable } from '@waverelax/model';
import type { ComponentSplit } from '../splits/components.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { residualExpressions } from '../tools/explicit-form.ts';
import { ImplicitBlock } from '../tools/implicit-block.ts';
import { invalidOption } from '../tools/refusals.ts';
import { copyAt, indicesUpTo, vectors } from '../tools/vectors.ts';
import { type SlowValues, weightOfNew } from './slow-values.ts';

const MOST_UNKNOWNS = 1_000_000;

/**
 * The slow step and the first `count` fast steps as one algebraic system. Its unknowns are those of the model after
 * these steps, then the fast ones after each earlier step. Its inputs are the old values and the macro step.
 */
export class JointSystem {
  private readonly block: ImplicitBlock;
  /** For each unknown and input of the system but the last, that of the model. */
  private readonly originals: Int32Array;
  private readonly values: Float64Array;
  private readonly rates: Float64Array;

  constructor(
    private readonly model: CompiledModel,
    private readonly split: ComponentSplit,
    private readonly ratio: number,
    readonly count: number,
    slowValues: SlowValues,
  ) {
    const { size, system } = model;
    const { fast, slow } = split;
    const solved = size + (count - 1) * fast.length;
    if (solved > MOST_UNKNOWNS) {
      throw invalidOption(
        `The coupled system would have ${solved} unknowns`,
        'Lower --ratio, or use another coupling.',
      );
    }
    const positionOf = new Map(Array.from(fast, (unknown, position) => [unknown, position]));
    const fastAfter = (steps: number, unknown: number): number => {
      if (steps === 0) return solved + unknown;
      return steps === count ? unknown : size + (steps - 1) * fast.length + (positionOf.get(unknown) as number);
    };
    const length = variable(solved + size);
    const change = (unknown: number): Expr => sub(variable(unknown), variable(solved + unknown));

    /** A residual as it stands after some fast steps, a share of the way through the macro step. */
    const discretized = (steps: number, share: number, weight: number): ((residual: Expr) => Expr) =>
      substitution((leaf) => {
        if (leaf.op === 'time') return sub(TIME, mul(1 - share, length));
        if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
        const unknown = leaf.value;
        if (!positionOf.has(unknown)) {
          if (leaf.op === 'rate') return div(change(unknown), length);
          return weight === 1 ? variable(unknown) : add(variable(solved + unknown), mul(weight, change(unknown)));
        }
        const value = variable(fastAfter(steps, unknown));
        if (leaf.op === 'variable') return value;
        return div(mul(ratio, sub(value, variable(fastAfter(steps - 1, unknown)))), length);
      });

    const residuals = residualExpressions(system.equations);
    const builder = new EquationsBuilder();
    const atEnd = discretized(count, 1, 1);
    for (const unknown of slow) builder.add(unknown, atEnd(residuals[unknown]));
    for (let steps = 1; steps <= count; steps++) {
      const atStep = discretized(steps, steps / ratio, weightOfNew(slowValues, steps / ratio));
      for (const unknown of fast) builder.add(fastAfter(steps, unknown), atStep(residuals[unknown]));
    }

    this.originals = indicesUpTo(solved + size).map((k) => {
      if (k >= solved) return k - solved;
      return k < size ? k : fast[(k - size) % fast.length];
    });
    const equations = { ...builder.build(solved + size + 1), tables: system.equations.tables };
    this.block = new ImplicitBlock(model.compile([indicesUpTo(solved)], equations)[0], {
      names: Array.from(this.originals, (unknown) => system.unknowns.names[unknown]),
      nominal: Float64Array.from(this.originals, (unknown) => system.unknowns.nominal[unknown]),
    });
    [this.values, this.rates] = vectors(2, solved + size + 1);
  }

  /** Writes the slow unknowns after the macro step, and the fast ones after `count` steps with their rates. */
  solve(old: Float64Array, time: number, length: number, next: Float64Array, rates: Float64Array): void {
    const { originals, values, count } = this;
    const { fast } = this.split;
    for (let k = 0; k < originals.length; k++) values[k] = old[originals[k]];
    values[originals.length] = length;
    this.block.solve(time + length, values, this.rates, 0, values);
    copyAt(this.model.whole.unknowns, next, values);
    const previous = this.model.size + (count - 2) * fast.length;
    for (let k = 0; k < fast.length; k++) {
      const before = count === 1 ? old[fast[k]] : values[previous + k];
      rates[fast[k]] = ((next[fast[k]] - before) * this.ratio) / length;
    }
  }
}
