import type { Expr } from './expression.ts';
import { type Equations, GROUND } from './system.ts';
import { postOrder } from './traversal.ts';

/** The slots whose values an expression reads, or whose rates. A charge counts as reading both. */
function slotsRead(expr: Expr, leaf: 'variable' | 'rate'): Set<number> {
  const nodes = postOrder([expr]);
  const leaves = nodes.filter((node) => node.op === leaf);
  const charges = leaf === 'rate' ? nodes.filter((node) => node.op === 'ddt') : [];
  const inCharges = postOrder(charges).filter((node) => node.op === 'variable');
  return new Set([...leaves, ...inCharges].map((node) => node.value));
}

/** Visits each residual with each unknown whose value or rate it reads, perhaps more than once. Compiles nothing. */
export function forEachRead(
  { blocks }: Equations,
  leaf: 'variable' | 'rate',
  visit: (row: number, unknown: number) => void,
): void {
  for (const { shape, count, variables, rows } of blocks) {
    for (const [output, expr] of shape.outputs.entries()) {
      for (const slot of slotsRead(expr, leaf)) {
        for (let instance = 0; instance < count; instance++) {
          const row = rows[instance * shape.outputs.length + output];
          const unknown = variables[instance * shape.variableCount + slot];
          if (row >= 0 && unknown !== GROUND) visit(row, unknown);
        }
      }
    }
  }
}
