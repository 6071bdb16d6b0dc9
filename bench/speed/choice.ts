import type { CircuitKind } from '../circuits.ts';
import { printTable } from '../table.ts';
import { CIRCUIT_SIZES, deck, EQUATION_CASES, equationWords } from './cases.ts';
import { fastest, run, type Words } from './process.ts';

function row(name: string, model: Words): string[] {
  const [auto, direct, relaxed] = ['auto', 'direct', 'gauss-seidel'].map(
    (method) => fastest(2, () => run([...model, '--method', method])).seconds,
  );
  const ratios = [direct / relaxed, auto / Math.min(direct, relaxed)];
  return [name, ...[auto, direct, relaxed, ...ratios].map((figure) => figure.toFixed(2))];
}

/** What relaxation gains over our own direct solver, and whether `auto` picks the better. */
export function choiceOfMethod(): void {
  const circuits = (Object.keys(CIRCUIT_SIZES) as CircuitKind[]).map((kind) => row(kind, [deck(kind)]));
  const equations = Object.keys(EQUATION_CASES).map((name) => row(name, equationWords(name)));
  const header = ['case', 'auto, s', 'direct, s', 'gauss-seidel, s', 'direct / gauss-seidel', 'auto / the better'];
  printTable('The choice of method: whole process, default tolerances', header, [...circuits, ...equations]);
}
