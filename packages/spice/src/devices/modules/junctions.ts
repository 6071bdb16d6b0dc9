/** Finds the pn junctions of a module that does not name them, so that Newton's method is restrained there too. */
import type { Junction } from '@waverelax/model';
import { criticalVoltage } from '../junction.ts';
import type { Bench } from './bench.ts';
import type { Pair } from './links.ts';

/** In volts: far enough up for a junction's current to stand out, and not so far that the model has limited it. */
const LOW = 0.5;
const HIGH = 0.6;

/** A junction's current grows by a factor of e or more between the two voltages, in one direction only. */
export function sampledJunctions(bench: Bench, pairs: readonly Pair[]): Junction[] {
  const currents = new Map<number, number[][]>();
  for (const node of new Set(pairs.flat())) {
    const raised = [LOW, HIGH].map((voltage) => bench.measure(bench.biasAt([node], voltage)).currents);
    currents.set(node, raised);
  }
  const forward = (anode: number, cathode: number): Junction | undefined => {
    const [low, high] = (currents.get(anode) as number[][]).map((entering) => -entering[cathode]);
    if (!(low > 0 && high > Math.E * low && Number.isFinite(high))) return undefined;
    const thermalVoltage = (HIGH - LOW) / Math.log(high / low);
    const saturation = high * Math.exp(-HIGH / thermalVoltage);
    return { anode, cathode, thermalVoltage, criticalVoltage: criticalVoltage(thermalVoltage, saturation) };
  };
  return pairs.flatMap(([a, b]) => {
    const found = [forward(a, b), forward(b, a)].filter((junction) => junction !== undefined);
    return found.length === 1 ? found : [];
  });
}
