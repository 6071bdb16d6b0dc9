/** Which unknowns of a module act on which. All numbers are unknowns of the instance, or `GROUND`. */
import { GROUND } from '@waverelax/model';
import type { ModuleInstance } from '@waverelax/verilog-a';
import { type Bench, indicesOf, leavesOf, type Measurement } from './bench.ts';

export type Pair = readonly [number, number];
export type Capacitance = readonly [a: number, b: number, farads: number];

export interface Links {
  readonly conductors: readonly Pair[];
  readonly capacitances: readonly Capacitance[];
  /** Pairs (from, to), with any gain. */
  readonly controls: readonly Pair[];
}

/** The slopes of all rows at one bias. Nodes come first among the unknowns. */
export interface Slopes {
  readonly byNode: readonly Measurement[];
  /** When all nodes move together. */
  readonly commonMode: Measurement;
}

/** A slope that is a smaller share of a node's own is rounding. */
const NEGLIGIBLE = 1e-6;

export const range = (length: number): number[] => Array.from({ length }, (_, k) => k);
export const pairsBelow = (count: number): Pair[] => range(count).flatMap((a) => range(a).map((b): Pair => [a, b]));

/** A sample may miss the state in which a part conducts, so whatever the equations could do counts. */
export function linksOf(instance: ModuleInstance, bench: Bench, { byNode, commonMode }: Slopes): Links {
  const { steadyReads, chargeReads } = bench.layout;
  const nodeCount = byNode.length;
  const isMutual = (reads: typeof steadyReads, a: number, b: number): boolean => reads[a].has(b) && reads[b].has(a);
  const conducts = (a: number, b: number): boolean => Math.max(a, b) < nodeCount && isMutual(steadyReads, a, b);
  const pairs = pairsBelow(nodeCount);
  const conductors = pairs.filter(([a, b]) => conducts(a, b));
  const capacitances = pairs
    .filter(([a, b]) => isMutual(chargeReads, a, b))
    .map(([a, b]): Capacitance => [a, b, Math.abs(byNode[a].charges[b])]);

  for (let node = 0; node < nodeCount; node++) {
    const seesGround = (kind: keyof Measurement): boolean =>
      Math.abs(commonMode[kind][node]) > NEGLIGIBLE * Math.abs(byNode[node][kind][node]);
    const partners = [...steadyReads[node]].filter((other) => other !== node && steadyReads[other].has(node));
    // A current may depend on its own node by way of an integral or a probe.
    const feedsBack = partners.some((other) => ['state', 'probe'].includes(instance.unknowns[other].kind));
    const isLone = !partners.some((other) => other < nodeCount);
    if (feedsBack || (steadyReads[node].has(node) && (isLone || seesGround('currents'))))
      conductors.push([node, GROUND]);
    if (seesGround('charges')) capacitances.push([node, GROUND, Math.abs(commonMode.charges[node])]);
  }
  for (const [flow, unknown] of instance.unknowns.entries()) {
    if (unknown.kind === 'source') conductors.push([unknown.plus, flow], [flow, unknown.minus]);
  }

  const controls = range(bench.size).flatMap((row) =>
    [...new Set([...steadyReads[row], ...chargeReads[row]])]
      .filter((read) => read !== row && !conducts(row, read))
      .map((read): Pair => [read, row]),
  );
  return { conductors, capacitances, controls: [...controls, ...eventControls(instance)] };
}

/** An event assigns all held unknowns at once. */
function eventControls({ event, held }: ModuleInstance): Pair[] {
  if (!event) return [];
  const read = [...indicesOf(leavesOf(event.shape.outputs), 'variable'), ...held.map(({ unknown }) => unknown)];
  return [...new Set(read)].map((unknown): Pair => [unknown, held[0].unknown]);
}
