import { type Equations, GROUND } from './system.ts';
import { postOrder } from './traversal.ts';

/** Visits each residual with each unknown whose value or rate it reads, perhaps more than once. Compiles nothing. */
export function forEachRead(
  { blocks }: Equations,
  leaf: 'variable' | 'rate',
  visit: (row: number, unknown: number) => void,
): void {
  for (const { shape, count, variables, rows } of blocks) {
    for (const [output, expr] of shape.outputs.entries()) {
      const leaves = postOrder([expr]).filter((node) => node.op === leaf);
      for (const slot of new Set(leaves.map((node) => node.value))) {
        for (let instance = 0; instance < count; instance++) {
          const row = rows[instance * shape.outputs.length + output];
          const unknown = variables[instance * shape.variableCount + slot];
          if (row >= 0 && unknown !== GROUND) visit(row, unknown);
        }
      }
    }
  }
}
