import { DisjointSets, GROUND } from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { Network } from '../circuit/network.ts';
import { stampCapacitor } from '../devices/passive.ts';

/** In siemens: a resistor that only gives an isolated winding a path to ground. */
const WEAK_CONDUCTANCE = 1e-6;
const LARGE_CAPACITANCE = 1e-9;
/** Too little to show in a waveform, and enough to outlast rounding. */
const STRAY_SHARE = 1e-12;

/**
 * In a short step, rounding hides a weak resistor beside a large capacitor. If that is all that ties a part of the
 * circuit to ground, nothing determines its level. A stray capacitance does, however short the step.
 */
export function stampStrays(circuit: Circuit): void {
  const { capacitances } = circuit.network;
  const large: { node: number; capacitance: number }[] = [];
  for (let k = 0; k < capacitances.length; k += 4) {
    const isFloating = capacitances[k] !== GROUND && capacitances[k + 1] !== GROUND;
    const capacitance = capacitances[k + 2];
    if (isFloating && capacitance >= LARGE_CAPACITANCE) large.push({ node: capacitances[k + 1], capacitance });
  }
  if (large.length === 0) return;
  const parts = firmlyConnected(circuit.network, circuit.unknowns.size);
  for (const { node, capacitance } of large) {
    if (parts.find(node + 1) !== 0) stampCapacitor(circuit, node, GROUND, STRAY_SHARE * capacitance);
  }
}

/** Node n is member n + 1, and ground is member 0 and the name of its set. */
function firmlyConnected({ paths, conductances, capacitances }: Network, size: number): DisjointSets {
  const keyOf = (a: number, b: number): number => (a + 1) * (size + 1) + b + 1;
  const weak = new Set<number>();
  for (let k = 0; k < conductances.length; k += 4) {
    if (conductances[k + 3] <= WEAK_CONDUCTANCE) weak.add(keyOf(conductances[k], conductances[k + 1]));
  }
  const sets = new DisjointSets(size + 1);
  for (let k = 0; k < paths.length; k += 2) {
    if (!weak.has(keyOf(paths[k], paths[k + 1]))) sets.join(paths[k] + 1, paths[k + 1] + 1);
  }
  for (let k = 0; k < capacitances.length; k += 4) sets.join(capacitances[k] + 1, capacitances[k + 1] + 1);
  return sets;
}
