import {
  constant,
  div,
  type Equations,
  type Expr,
  GROUND,
  graphFromEdges,
  isConstant,
  neg,
  parameterOffset,
  partial,
  postOrder,
  rate,
  type System,
  stronglyConnected,
  substitution,
  sum,
  variable,
  ZERO,
} from '@waverelax/model';
import { listNames, unsuitable } from './refusals.ts';
import { indicesUpTo, indicesWhere } from './vectors.ts';

const HINT = "It needs a model that can be written y' = f(t, y). For others use bdf-compound-fast or --method auto.";

/** Each residual as one expression, with variables and rates indexed by unknown. */
export const residualExpressions = (equations: Equations): Expr[] =>
  rowExpressions(equations, indicesUpTo(equations.size));

/** The same for any distinct rows, auxiliaries too. */
export function rowExpressions({ blocks }: Equations, wanted: Iterable<number>): Expr[] {
  const contributions = new Map(Array.from(wanted, (row): [number, Expr[]] => [row, []]));
  for (const block of blocks) {
    const { shape, count, variables, parameters, rows } = block;
    for (let instance = 0; instance < count; instance++) {
      const instantiate = substitution((leaf) => {
        if (leaf.op === 'parameter') return constant(parameters[parameterOffset(block, instance) + leaf.value]);
        if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
        const unknown = variables[instance * shape.variableCount + leaf.value];
        if (unknown === GROUND) return ZERO;
        return leaf.op === 'rate' ? rate(unknown) : variable(unknown);
      });
      for (const [k, output] of shape.outputs.entries()) {
        contributions.get(rows[instance * shape.outputs.length + k])?.push(instantiate(output));
      }
    }
  }
  return [...contributions.values()].map(sum);
}

/** The unknowns whose values an expression reads. */
export function variablesOf(expr: Expr): number[] {
  const leaves = postOrder([expr]).filter((node) => node.op === 'variable');
  return [...new Set(leaves.map((leaf) => leaf.value))];
}

/** A model solved row by row: for the rate of each differential unknown, and the value of each algebraic one. */
export class ExplicitForm {
  private readonly solved: Expr[];
  /** Each row comes after those whose results it reads. */
  private readonly order: Int32Array;

  constructor(
    { equations, unknowns: { names } }: System,
    private readonly differential: readonly boolean[],
  ) {
    const edges: number[] = [];
    this.solved = residualExpressions(equations).map((residual, row) => {
      const target = differential[row] ? rate(row) : variable(row);
      const isTarget = (leaf: Expr): boolean => leaf.op === target.op && leaf.value === row;
      const coefficient = partial(residual, target);
      if (isConstant(coefficient, 0) || postOrder([coefficient]).some(isTarget)) {
        const what = differential[row] ? `the rate of ${names[row]}` : names[row];
        throw unsuitable(`This method cannot solve the model explicitly for ${what}`, HINT);
      }
      const rest = substitution((leaf) => (isTarget(leaf) ? ZERO : leaf))(residual);
      const solution = isConstant(coefficient, -1) ? rest : div(neg(rest), coefficient);
      for (const node of postOrder([solution])) if (this.isResult(node)) edges.push(row, node.value);
      return solution;
    });

    const { count, componentOf, finishOrder } = stronglyConnected(graphFromEdges(equations.size, edges));
    if (count < equations.size) {
      const sizes = new Int32Array(count);
      for (const component of componentOf) sizes[component]++;
      const loop = sizes.findIndex((members) => members > 1);
      const members = indicesWhere(equations.size, (row) => componentOf[row] === loop);
      const message = `This method cannot solve the equations for ${listNames(names, members)}, which form a loop`;
      throw unsuitable(message, HINT);
    }
    this.order = finishOrder;
  }

  /** Every row's result in terms of time and the differential unknowns, which `state` may rename. */
  inlined(state: (unknown: number) => Expr, kept: ReadonlyMap<number, Expr> = new Map()): Expr[] {
    const results = new Array<Expr>(this.solved.length);
    const inline = substitution((leaf) => {
      if (this.isResult(leaf)) return kept.get(leaf.value) ?? results[leaf.value];
      return leaf.op === 'variable' ? state(leaf.value) : leaf;
    });
    for (const row of this.order) results[row] = inline(this.solved[row]);
    return results;
  }

  private isResult(node: Expr): boolean {
    return node.op === 'rate' || (node.op === 'variable' && !this.differential[node.value]);
  }
}
