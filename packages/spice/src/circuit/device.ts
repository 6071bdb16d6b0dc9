import type { Place } from '../netlist/card.ts';
import type { Circuit } from './circuit.ts';

/** A device card with its values worked out. All instances of a subcircuit with the same parameters share it. */
export interface Device {
  readonly name: string;
  readonly place: Place;
  /** The names of its nodes, and then of those it only reads. */
  readonly terminals: readonly string[];
  /** The names of the devices whose currents it reads. */
  readonly senses?: readonly string[];
  /** Whether it fixes the voltage between its first two terminals. */
  readonly definesVoltage?: boolean;
  /** Set for inductors only. */
  readonly inductance?: number;
  /** The magnitude of the gain of a linear E source. */
  readonly voltageGain?: number;
  /** Set for MOSFETs only: 1 for an n channel, -1 for a p channel. */
  readonly channel?: number;
  /** Adds one instance's equations. */
  stamp(circuit: Circuit, instance: Instance): void;
}

/** One device of the flattened circuit. */
export interface Instance {
  readonly device: Device;
  /** The subcircuit instances around it, such as `x1.x2.`. */
  readonly path: string;
  /** The unknown at each terminal, or `GROUND`. */
  readonly nodes: number[];
  /** The number of the top-level subcircuit instance that holds it, from 1; 0 at the top level. */
  readonly component: number;
  /** What `device.senses` names. */
  sensed?: Instance[];
  /** Whether an equation reads its current, which must then be an unknown. */
  isSensed?: boolean;
  /** The signal name of its current, if not the usual one. */
  currentName?: string;
}

/** As ngspice names it: `v1` at the top level, `v.x1.v1` below. */
export function fullName({ device, path }: Instance): string {
  return path === '' ? device.name : `${device.name[0]}.${path}${device.name}`;
}

export const currentName = (instance: Instance): string => instance.currentName ?? `i(${fullName(instance)})`;
