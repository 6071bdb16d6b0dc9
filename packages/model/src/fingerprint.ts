import type { Expr, Routine } from './expression.ts';
import { postOrder } from './traversal.ts';

/** A text that is equal for expressions of equal structure, whatever objects they are made of. */
export function fingerprint(roots: readonly Expr[]): string {
  const numbers = new Map<Expr, number>();
  const lines: string[] = [];
  for (const node of postOrder(roots)) {
    const args = node.args.map((arg) => numbers.get(arg));
    numbers.set(node, lines.length);
    lines.push(`${node.op} ${node.routine ? routineFingerprint(node.routine) : node.value} ${args}`);
  }
  lines.push(roots.map((root) => numbers.get(root)).join());
  return lines.join(';');
}

const ofRoutines = new WeakMap<Routine, string>();

/** It is hashed, since routines that call each other twice would double its length at every level. */
export function routineFingerprint(routine: Routine): string {
  let known = ofRoutines.get(routine);
  if (!known) {
    // Loading the module takes milliseconds, which a model without routines need not pay.
    const { createHash } = process.getBuiltinModule('node:crypto');
    known = createHash('sha256')
      .update(`${routine.argumentCount} ${fingerprint(routine.results)}`)
      .digest('base64');
    ofRoutines.set(routine, known);
  }
  return known;
}
