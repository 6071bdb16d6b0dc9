import { type Expr, postOrder } from '@waverelax/model';
import { expressionsOf } from '../structure/compiled-expressions.ts';
import type { NamedExpression } from '../structure/signals.ts';
import { ModelicaPrinter, printVector, quoted } from './modelica-printer.ts';
import type { ReducedModel } from './projection.ts';
import type { ReducibleModel } from './reducible-model.ts';

const INTERNAL_NAMES = ['z', 'x', 'xRate', 'f', 'shared', 'A', 'B', 'V', 'xStart'] as const;

/** Names such as x[5] and v(out) are identifiers only in quotes. */
export const identifierOf = (name: string): string =>
  /^([A-Za-z_]\w*|'[^'\\]+')$/.test(name) ? name : quoted(name, "'");

/**
 * The reduced model as a Modelica class. Its public variables are the outputs.
 * @param outputs Over the condensed model's unknowns.
 */
export function reducedText(
  { condensed }: ReducibleModel,
  { basis, stateColumns, terms }: ReducedModel,
  outputs: readonly NamedExpression[],
  description: string,
): string {
  const { system, context } = condensed.model;
  let prefix = '';
  while (outputs.some(({ name }) => INTERNAL_NAMES.some((internal) => name === prefix + internal))) prefix += '_';
  const [z, x, xRate, f, shared, a, b, v, xStart] = INTERNAL_NAMES.map((name) => prefix + name);

  const roots = [...expressionsOf(terms), ...expressionsOf(outputs)];
  const leaves = postOrder(roots).filter(({ op }) => op === 'variable' || op === 'rate');
  const needed = [...new Set(leaves.map((leaf) => leaf.value))];
  const positions = new Map(needed.map((unknown, k) => [unknown, k + 1]));
  const printUnknown = ({ op, value }: Expr): string => `${op === 'rate' ? xRate : x}[${positions.get(value)}]`;
  const printer = new ModelicaPrinter(roots, system.equations.tables, shared, printUnknown);
  const outputLines = outputs.map(({ name, expr }) => `Real ${identifierOf(name)} = ${printer.print(expr)};`);
  const termLines = terms.map(({ expr }, k) => `${f}[${k + 1}] = ${printer.print(expr)};`);
  const sharedLines = printer.shared.map((text, k) => `${shared}[${k + 1}] = ${text};`);

  const order = basis.length;
  const byRow = (columns: readonly Float64Array[], rows: readonly number[]): string =>
    `{\n    ${rows.map((row) => printVector(columns.map((column) => column[row]))).join(',\n    ')}}`;
  const states = [...basis.keys()];
  const when = (condition: boolean, ...lines: string[]): string[] => (condition ? lines : []);
  const declarations = [
    `constant Real ${a}[${order}, ${order}] = ${byRow(stateColumns, states)};`,
    `constant Real ${b}[${order}, ${terms.length}] = ${byRow(
      terms.map(({ column }) => column),
      states,
    )};`,
    `Real ${z}[${order}](each start = 0, each fixed = true) "The reduced states";`,
    `Real ${f}[${terms.length}] "The inputs, and the sampled nonlinear terms";`,
    ...when(
      needed.length > 0,
      `constant Real ${v}[${needed.length}, ${order}] = ${byRow(basis, needed)};`,
      `constant Real ${xStart}[${needed.length}] = ${printVector(needed.map((unknown) => condensed.initial[unknown]))};`,
      `Real ${x}[${needed.length}] = ${xStart} + ${v}*${z} "The unknowns of the full model that are still needed";`,
    ),
    ...when(
      leaves.some(({ op }) => op === 'rate'),
      `Real ${xRate}[${needed.length}] = ${v}*der(${z});`,
    ),
    ...when(sharedLines.length > 0, `Real ${shared}[${sharedLines.length}];`),
  ];
  const { start, stop, interval, rtol } = context;
  const equations = [
    `der(${z}) = ${a}*${z} + ${b}*${f};`,
    ...termLines,
    ...sharedLines,
    `annotation(experiment(StartTime = ${start}, StopTime = ${stop}, Interval = ${interval}, Tolerance = ${rtol}));`,
  ];
  const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
  return [
    `model Reduced ${quoted(description, '"')}`,
    ...indented(outputLines),
    'protected',
    ...indented(declarations),
    'equation',
    ...indented(equations),
    'end Reduced;',
  ].join('\n');
}
