/** Tells a MOSFET by how it behaves, with each inner node at the voltage of its terminal. */
import type { Bench, Measurement } from './bench.ts';
import { type Capacitance, type Pair, pairsBelow } from './links.ts';

export const [DRAIN, GATE, SOURCE] = [0, 1, 2];
/** In volts. The first that switches the channel stands for its supply. */
const DRIVES = [1, 2, 5];
const LEAST_ON_OFF_RATIO = 30;
/** As a share of the channel's current: the most that the gate may draw, and that may miss the source. */
const LEAKAGE = 0.01;
/** Gate and drain, as shares of the drive, while an inverter switches. */
const TRANSITION = [
  [0, 1],
  [0.5, 1],
  [0.75, 0.5],
  [1, 0],
];

export interface Transistor {
  readonly channel: number;
  /** Between its terminals, as means over a transition. */
  readonly capacitances: readonly Capacitance[];
}

/** @param groups For each port, itself and the inner nodes behind it. */
export function asTransistor(bench: Bench, groups: readonly (readonly number[])[]): Transistor | undefined {
  if (groups.length <= SOURCE) return undefined;
  const total = (values: readonly number[], port: number): number =>
    groups[port].reduce((sum, k) => sum + values[k], 0);
  const biasOf = (gate: number, drain: number): number[] => {
    const atDrain = bench.biasAt(groups[DRAIN], drain);
    return bench.biasAt(groups[GATE], gate).map((value, k) => value + atDrain[k]);
  };
  const switchesAt = (drive: number): boolean => {
    const [on, off] = [drive, -drive / 2].map((gate) => bench.measure(biasOf(gate, drive / 4)).currents);
    const current = Math.sign(drive) * total(on, DRAIN);
    const lost = Math.abs(total(on, GATE)) + Math.abs(total(on, DRAIN) + total(on, SOURCE));
    return current > LEAST_ON_OFF_RATIO * Math.abs(total(off, DRAIN)) && lost < LEAKAGE * current;
  };
  const drive = DRIVES.flatMap((size) => [size, -size]).find(switchesAt);
  if (drive === undefined) return undefined;

  const samples = TRANSITION.map(([gate, drain]): Measurement[] => {
    const bias = biasOf(gate * drive, drain * drive);
    const base = bench.measure(bias);
    return groups.map((group) => bench.slopes(bias, base, group));
  });
  const mean = (row: number, moved: number): number =>
    samples.reduce((sum, slopes) => sum - total(slopes[moved].charges, row), 0) / samples.length;
  const between = ([a, b]: Pair): Capacitance => [a, b, Math.max(0, mean(a, b) + mean(b, a)) / 2];
  const capacitances = pairsBelow(groups.length).map(between);
  const isSound = mean(GATE, GATE) < 0 && capacitances.every(([, , value]) => Number.isFinite(value));
  return isSound ? { channel: Math.sign(drive), capacitances } : undefined;
}
