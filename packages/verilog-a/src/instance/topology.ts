/** The unknowns and equations of a module, once its parameters have said what each branch is. */
import {
  DisjointSets,
  type Expr,
  GROUND,
  mul,
  neg,
  postOrder,
  select,
  sub,
  substitution,
  sum,
  variable,
  ZERO,
} from '@waverelax/model';
import type { Branch, CompiledModule } from '../compiled/module.ts';
import { dormantAmong } from './dormancy.ts';

/** A `switch` gives its potential at some times, and its flow at others. */
export const BRANCH_KINDS = ['flow', 'short', 'potential', 'switch'] as const;
export type BranchKind = (typeof BRANCH_KINDS)[number];

export type Unknown = { readonly name: string } & (
  | { readonly kind: 'node' }
  /** The flow of a branch whose potential is given. Its ends are other unknowns of the instance, or `GROUND`. */
  | { readonly kind: 'source'; readonly plus: number; readonly minus: number }
  /** A flow that is only read. */
  | { readonly kind: 'probe' }
  | { readonly kind: 'state' }
);

export interface Topology {
  /** The connected ports come first. */
  readonly unknowns: readonly Unknown[];
  /** For a node, the flow that enters the module there. For any other unknown, its residual. */
  readonly rows: readonly Expr[];
  /** The unknown that a slot of the module has become, or `GROUND`. */
  unknownAt(slot: number): number;
  /** Rewrites an expression of the module in the unknowns. */
  wired(expr: Expr): Expr;
}

const potentialAt = (node: number): Expr => (node === GROUND ? ZERO : variable(node));

function slotsRead(roots: readonly Expr[]): Set<number> {
  const leaves = postOrder(roots).filter(({ op }) => op === 'variable' || op === 'rate');
  return new Set(leaves.map(({ value }) => value));
}

/** The row of a branch's flow, where that is an unknown. */
function branchRow({ plus, minus, slot, isPotential, potential, flow }: Branch, kind: BranchKind): Expr {
  // With this sign, a positive term on the diagonal is a resistance in series.
  const ofPotential = sub(kind === 'short' ? 0 : potential, sub(potentialAt(plus), potentialAt(minus)));
  const ofFlow = sub(variable(slot), flow);
  if (kind === 'switch') return select(isPotential, ofPotential, ofFlow);
  return kind === 'flow' ? ofFlow : ofPotential;
}

interface Collapse {
  /** The node that stands for a node: ground or a connected port, if it has been merged with one. */
  rootOf(node: number): number;
  readonly gone: ReadonlySet<Branch>;
}

/** Merges the ends of shorts. One that lies between two nodes of the circuit stays, as a source of no potential. */
function collapse(nodeCount: number, shorts: readonly Branch[], portCount: number): Collapse {
  const merged = new DisjointSets(nodeCount + 1);
  const shorted = new DisjointSets(nodeCount + 1);
  const rootOf = (node: number): number => merged.find(node + 1) - 1;
  const gone = new Set<Branch>();
  for (const branch of shorts) {
    const { plus, minus } = branch;
    const isRedundant = !shorted.join(plus + 1, minus + 1);
    const hasInnerEnd = Math.max(rootOf(plus), rootOf(minus)) >= portCount;
    if (hasInnerEnd) merged.join(plus + 1, minus + 1);
    if (hasInnerEnd || isRedundant) gone.add(branch);
  }
  return { rootOf, gone };
}

/** An unknown with its row, both still in the slots of the module. */
interface Entry {
  readonly unknown: Unknown;
  readonly row: Expr;
}

/** @param read The slots that anything reads. */
function entriesBySlot(
  module: CompiledModule,
  kinds: readonly BranchKind[],
  read: ReadonlySet<number>,
  { rootOf, gone }: Collapse,
): Map<number, Entry> {
  const { branches, nodes, states, portFlows, multiplicity } = module;
  const leaving: Expr[][] = nodes.map(() => []);
  for (const [k, branch] of branches.entries()) {
    const [plus, minus] = [rootOf(branch.plus), rootOf(branch.minus)];
    if (plus === minus || gone.has(branch)) continue;
    const flow = kinds[k] === 'flow' ? branch.flow : variable(branch.slot);
    leaving[plus]?.push(flow);
    leaving[minus]?.push(neg(flow));
  }

  const entries = new Map<number, Entry>();
  for (const [node, { name }] of nodes.entries()) {
    if (rootOf(node) === node)
      entries.set(node, { unknown: { name, kind: 'node' }, row: mul(multiplicity, sum(leaving[node])) });
  }
  for (const [k, branch] of branches.entries()) {
    const { plus, minus, slot } = branch;
    if (kinds[k] === 'flow' ? !read.has(slot) : gone.has(branch)) continue;
    const name = `flow:${branch.name}`;
    const unknown: Unknown = kinds[k] === 'flow' ? { name, kind: 'probe' } : { name, kind: 'source', plus, minus };
    entries.set(slot, { unknown, row: branchRow(branch, kinds[k]) });
  }
  for (const { port, slot } of portFlows.filter(({ slot }) => read.has(slot))) {
    const unknown: Unknown = { name: `flow:<${nodes[port].name}>`, kind: 'probe' };
    entries.set(slot, { unknown, row: sub(variable(slot), rootOf(port) === port ? sum(leaving[port]) : 0) });
  }
  for (const { name, slot, residual } of states) entries.set(slot, { unknown: { name, kind: 'state' }, row: residual });
  return entries;
}

/** With one leaf for merged nodes, the potential between them folds to zero. */
function wiring(unknownAt: (slot: number) => number): (expr: Expr) => Expr {
  const leaves = new Map<string, Expr>();
  return substitution((leaf) => {
    if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
    const value = unknownAt(leaf.value);
    const known = leaves.get(leaf.op + value) ?? (value === GROUND ? ZERO : { ...leaf, value });
    leaves.set(leaf.op + value, known);
    return known;
  });
}

/** @param others Further expressions that will be evaluated, and may read flows. */
export function topologyOf(
  module: CompiledModule,
  kinds: readonly BranchKind[],
  portCount: number,
  others: readonly Expr[],
): Topology {
  const { branches, nodes, states } = module;
  const given = branches.flatMap(({ potential, flow, isPotential }, k) => {
    return { flow: [flow], short: [], potential: [potential], switch: [potential, flow, isPotential] }[kinds[k]];
  });
  const read = slotsRead([...given, ...states.map(({ residual }) => residual), ...others]);
  // A short whose flow is read needs an unknown for it.
  const shorts = branches.filter(({ slot }, k) => kinds[k] === 'short' && !read.has(slot));
  const collapsed = collapse(nodes.length, shorts, portCount);
  const ownerOf = (slot: number): number => (slot < nodes.length ? collapsed.rootOf(slot) : slot);

  const entries = [...entriesBySlot(module, kinds, read, collapsed)];
  const inner = entries.filter(([slot, { unknown }]) => slot >= portCount && unknown.kind !== 'state');
  const dormant = dormantAmong(new Map(inner.map(([slot, { row }]) => [slot, row])), ownerOf);
  const kept = entries.filter(([slot]) => !dormant.has(slot));
  const numbers = new Map(kept.map(([slot], k) => [slot, k]));
  const unknownAt = (slot: number): number => numbers.get(ownerOf(slot)) ?? GROUND;
  const wired = wiring(unknownAt);
  const unknowns = kept.map(([, { unknown }]) =>
    unknown.kind === 'source'
      ? { ...unknown, plus: unknownAt(unknown.plus), minus: unknownAt(unknown.minus) }
      : unknown,
  );
  return { unknowns, rows: kept.map(([, { row }]) => wired(row)), unknownAt, wired };
}
