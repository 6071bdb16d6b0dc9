/**
 * The biases at which SPICE linearizes a semiconductor: where it starts, and how far it may move in one iteration
 * (Nagel 1975 for junctions; Vladimirescu and Liu 1980 for MOSFETs). Each function works on the terminal voltages
 * of one n-type device, in the order of its variable slots.
 */
import type { Semiconductor } from '@waverelax/model';

const [ANODE, CATHODE] = [0, 1];
const [COLLECTOR, BASE, EMITTER] = [0, 1, 2];
const [DRAIN, GATE, SOURCE, BULK] = [0, 1, 2, 3];
export const TERMINALS = { diode: 2, bipolar: 3, mosfet: 4 } as const;

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

/** Junctions start on the knee of their curve, and MOSFETs at their threshold. */
export function setColdBias(device: Semiconductor, bias: Float64Array): void {
  bias.fill(0);
  if (device.kind === 'diode') {
    bias[ANODE] = device.criticalVoltage;
  } else if (device.kind === 'bipolar') {
    bias[EMITTER] = -device.criticalVoltage;
  } else {
    bias[GATE] = device.threshold ?? 0;
    bias[BULK] = -1;
  }
}

/** Draws `bias` back towards the `last` one, at which a MOSFET had this `threshold`. */
export function limitBias(device: Semiconductor, bias: Float64Array, last: Float64Array, threshold: number): void {
  if (device.kind === 'diode') {
    const voltage = bias[ANODE] - bias[CATHODE];
    const before = last[ANODE] - last[CATHODE];
    const { breakdown = Infinity } = device;
    const isBrokenDown = voltage < Math.min(0, 10 * device.thermalVoltage - breakdown);
    bias[ANODE] += isBrokenDown
      ? -junctionCut(device, -breakdown - voltage, -breakdown - before)
      : junctionCut(device, voltage, before);
  } else if (device.kind === 'bipolar') {
    bias[EMITTER] -= junctionCut(device, bias[BASE] - bias[EMITTER], last[BASE] - last[EMITTER]);
    bias[COLLECTOR] -= junctionCut(device, bias[BASE] - bias[COLLECTOR], last[BASE] - last[COLLECTOR]);
  } else {
    limitMosfet(device, bias, last, threshold);
  }
}

/** What to add to a junction's voltage, so that its current grows only as the last linearization promised. */
function junctionCut({ thermalVoltage, criticalVoltage }: Semiconductor, voltage: number, before: number): number {
  if (voltage <= criticalVoltage || voltage - before <= 2 * thermalVoltage) return 0;
  const from = Math.max(before, 0);
  return from + thermalVoltage * Math.log1p((voltage - from) / thermalVoltage) - voltage;
}

/** The gate stays where it is, and the other terminals give way. */
function limitMosfet(device: Semiconductor, bias: Float64Array, last: Float64Array, threshold: number): void {
  const source = last[DRAIN] >= last[SOURCE] ? SOURCE : DRAIN;
  const drain = DRAIN + SOURCE - source;
  const vbs = bias[BULK] - bias[SOURCE];
  const vbd = bias[BULK] - bias[DRAIN];

  const overdrive = bias[GATE] - bias[source] - threshold;
  bias[source] += overdrive - limitOverdrive(overdrive, last[GATE] - last[source] - threshold);
  const vds = bias[drain] - bias[source];
  bias[drain] += limitDrainVoltage(vds, last[drain] - last[source]) - vds;

  const lower = bias[DRAIN] >= bias[SOURCE] ? SOURCE : DRAIN;
  const forward = lower === SOURCE ? vbs : vbd;
  bias[BULK] += forward - (bias[BULK] - bias[lower]) + junctionCut(device, forward, last[BULK] - last[lower]);
}

/** A channel passes through its threshold in steps: off, barely on, on, fully on. */
function limitOverdrive(overdrive: number, before: number): number {
  if (before < 0) return clamp(overdrive, 3 * before - 2, 0.5);
  return before < 3.5 ? clamp(overdrive, -0.5, 4) : clamp(overdrive, 2, 3 * before + 2);
}

function limitDrainVoltage(vds: number, before: number): number {
  return before < 3.5 ? clamp(vds, -0.5, 4) : clamp(vds, 2, 3 * before + 2);
}
