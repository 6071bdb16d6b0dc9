import { EquationsBuilder, type Expr, gradients } from '@waverelax/model';
import type { CompiledModel, Rows } from '../../tools/compiled-model.ts';

/** A list of expressions over time and `width` variables, as one kernel. They read no rates. */
export class CompiledExpressions {
  private readonly rows: Rows;
  private readonly results: Float64Array;

  constructor(
    private readonly model: CompiledModel,
    expressions: readonly Expr[],
    width: number,
  ) {
    const builder = new EquationsBuilder();
    const auxiliaries = expressions.map(() => builder.addAuxiliary());
    for (const [k, expr] of expressions.entries()) builder.add(auxiliaries[k], expr);
    const equations = { ...builder.build(width), tables: model.system.equations.tables };
    this.rows = model.compileAuxiliaries(auxiliaries, equations);
    this.results = this.rows.kernels.residuals.subarray(0, expressions.length);
  }

  /** Valid until the next call. */
  evaluate(time: number, variables: Float64Array): Float64Array {
    this.model.evaluations += this.results.length;
    return this.observe(time, variables);
  }

  /** The same for results and findings, which do not count as work. */
  observe(time: number, variables: Float64Array): Float64Array {
    const { rows, model } = this;
    rows.load(variables);
    rows.kernels.evaluateAuxiliaries(rows.part, model.confined(time));
    return this.results;
  }
}

export interface Derivative {
  readonly row: number;
  readonly column: number;
  readonly expr: Expr;
}

/** The partial derivatives of expressions by their variables, or by their rates, that are not identically zero. */
export function derivativesOf(expressions: readonly Expr[], by: 'variable' | 'rate' = 'variable'): Derivative[] {
  const gradientOf = gradients((leaf) => (leaf.op === by ? leaf.value : undefined));
  return expressions.flatMap((of, row) => Array.from(gradientOf(of), ([column, expr]) => ({ row, column, expr })));
}

export const expressionsOf = (items: readonly { readonly expr: Expr }[]): Expr[] => items.map(({ expr }) => expr);
