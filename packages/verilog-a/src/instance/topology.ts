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
import type { Branch, CompiledModule, State } from '../module.ts';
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
  | { readonly kind: 'state'; readonly state: State }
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

/**
 * Merges the ends of shorts. One keeps its flow as an unknown if that is read, or if it lies between two nodes that
 * belong to the circuit. Returns the node that stands for each, and the shorts that have gone.
 */
function collapse(
  module: CompiledModule,
  shorts: readonly Branch[],
  portCount: number,
): [(node: number) => number, Set<Branch>] {
  const merged = new DisjointSets(module.nodes.length + 1);
  const shorted = new DisjointSets(module.nodes.length + 1);
  const rootOf = (node: number): number => merged.find(node + 1) - 1;
  const gone = shorts.filter(({ plus, minus }) => {
    if (!shorted.join(plus + 1, minus + 1)) return true;
    return Math.max(rootOf(plus), rootOf(minus)) >= portCount && merged.join(plus + 1, minus + 1);
  });
  return [rootOf, new Set(gone)];
}

/** @param others Further expressions that will be evaluated, and may read flows. */
export function topologyOf(
  module: CompiledModule,
  kinds: readonly BranchKind[],
  portCount: number,
  others: readonly Expr[],
): Topology {
  const { branches, nodes, states, portFlows, multiplicity } = module;
  const values = branches.flatMap(({ potential, flow, isPotential }, k) => {
    return { flow: [flow], short: [], potential: [potential], switch: [potential, flow, isPotential] }[kinds[k]];
  });
  const read = slotsRead([...values, ...states.map(({ residual }) => residual), ...others]);
  const shorts = branches.filter(({ slot }, k) => kinds[k] === 'short' && !read.has(slot));
  const [rootOf, gone] = collapse(module, shorts, portCount);
  const ownerOf = (slot: number): number => (slot < nodes.length ? rootOf(slot) : slot);

  const leaving: Expr[][] = nodes.map(() => []);
  for (const [k, branch] of branches.entries()) {
    const [plus, minus] = [rootOf(branch.plus), rootOf(branch.minus)];
    if (plus === minus || gone.has(branch)) continue;
    const flow = kinds[k] === 'flow' ? branch.flow : variable(branch.slot);
    leaving[plus]?.push(flow);
    leaving[minus]?.push(neg(flow));
  }

  const rows = new Map<number, Expr>();
  const descriptions = new Map<number, () => Unknown>();
  const describe = (slot: number, row: Expr, description: () => Unknown): void => {
    rows.set(slot, row);
    descriptions.set(slot, description);
  };
  for (const [node, { name }] of nodes.entries()) {
    if (rootOf(node) === node) describe(node, mul(multiplicity, sum(leaving[node])), () => ({ name, kind: 'node' }));
  }
  for (const [k, branch] of branches.entries()) {
    if (kinds[k] === 'flow' ? !read.has(branch.slot) : gone.has(branch)) continue;
    const name = `flow${branch.name.startsWith('(') ? branch.name : `(${branch.name})`}`;
    const source = (): Unknown => ({
      name,
      kind: 'source',
      plus: unknownAt(branch.plus),
      minus: unknownAt(branch.minus),
    });
    describe(branch.slot, branchRow(branch, kinds[k]), kinds[k] === 'flow' ? () => ({ name, kind: 'probe' }) : source);
  }
  for (const { port, slot } of portFlows.filter(({ slot }) => read.has(slot))) {
    const flow = port < portCount ? sum(leaving[port]) : ZERO;
    describe(slot, sub(variable(slot), flow), () => ({ name: `flow(<${nodes[port].name}>)`, kind: 'probe' }));
  }
  const candidates = [...rows.keys()].filter((slot) => slot >= portCount);
  for (const state of states) describe(state.slot, state.residual, () => ({ name: state.name, kind: 'state', state }));

  const dormant = dormantAmong(rows, candidates, ownerOf);
  const slots = [...rows.keys()].filter((slot) => !dormant.has(slot));
  const numbers = new Map(slots.map((slot, k) => [slot, k]));
  const unknownAt = (slot: number): number => numbers.get(ownerOf(slot)) ?? GROUND;
  const leaves = new Map<string, Expr>();
  const wired = substitution((leaf) => {
    if (leaf.op !== 'variable' && leaf.op !== 'rate') return leaf;
    const value = unknownAt(leaf.value);
    // With one leaf for merged nodes, the potential between them folds to zero.
    const known = leaves.get(leaf.op + value) ?? (value === GROUND ? ZERO : { op: leaf.op, args: leaf.args, value });
    leaves.set(leaf.op + value, known);
    return known;
  });
  return {
    unknowns: slots.map((slot) => (descriptions.get(slot) as () => Unknown)()),
    rows: slots.map((slot) => wired(rows.get(slot) as Expr)),
    unknownAt,
    wired,
  };
}
