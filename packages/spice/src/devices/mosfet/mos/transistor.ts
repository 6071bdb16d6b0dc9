/** What a MOSFET model of any level gives for one device. */
import type { Part } from '../../../circuit/part.ts';
import type { Field } from '../../../netlist/fields.ts';
import type { Settings } from '../../../netlist/settings.ts';

/** The four terminals, the four ends of the intrinsic device, and the nodes of its gate and body networks. */
export type Node = `outer${'Drain' | 'Gate' | 'Source' | 'Body'}` | InnerNode;
export type InnerNode = 'drain' | 'gate' | 'source' | 'body' | 'midGate' | 'drainBody' | 'sourceBody';

export const INTRINSIC_NODES: readonly Node[] = ['drain', 'gate', 'source', 'body'];

/** A resistance inside a device. The node `inner` exists only if some resistance names it so. */
export interface Resistance {
  readonly inner: InnerNode;
  readonly outer: Node;
  /** Undefined if it depends on the bias, in which case the device's part carries its current. */
  readonly conductance?: number;
}

/** Typical values, for the partition. */
export interface Capacitances {
  readonly oxide: number;
  readonly sourceOverlap: number;
  readonly drainOverlap: number;
  readonly bulkOverlap: number;
  readonly sourceJunction: number;
  readonly drainJunction: number;
  /** The lesser of the junctions' in forward bias, where a negative perimeter counts and may take it below zero. */
  readonly leastJunction?: number;
}

export interface Transistor {
  /** After the current at each of its `nodes`, its last output is its threshold. */
  readonly part: Part;
  /** The node in each slot, beginning with `INTRINSIC_NODES`. */
  readonly nodes: readonly Node[];
  readonly resistances: readonly Resistance[];
  readonly capacitances: Capacitances;
  /** At zero bias, with the sign of an n-type device. */
  readonly threshold: number;
  /** Of its junctions. */
  readonly thermalVoltage: number;
  readonly saturationCurrent: number;
}

/** The line of a device. */
export interface MosLine {
  readonly name: Field;
  readonly settings: Settings;
  readonly copies: number;
  /** A length (`power` 1) or an area (2) in metres, if it is given. */
  readonly measured: (key: string, power: number) => number | undefined;
}

export interface MosModel {
  readonly polarity: number;
  readonly transistor: (line: MosLine) => Transistor;
}

export const outerOf = (end: 'drain' | 'source'): Node => (end === 'drain' ? 'outerDrain' : 'outerSource');

/** The resistance in series with a terminal, if it has any. */
export function inSeries(end: 'drain' | 'source', resistance: number): Resistance[] {
  if (resistance === 0) return [];
  return [{ inner: end, outer: outerOf(end), conductance: 1 / resistance }];
}
