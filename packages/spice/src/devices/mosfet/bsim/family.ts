import { type Expr, VectorMap } from '@waverelax/model';
import { type Part, partFamily, type Slots } from '../../../circuit/part.ts';
import type { Field } from '../../../netlist/fields.ts';
import type { DeckContext } from '../../context.ts';
import type { MosLine, MosModel, Transistor } from '../mos/transistor.ts';
import type { Numbers } from './card.ts';
import { type End, FACES, type JunctionValue } from './junctions.ts';
import type { CommonParameter, Derived } from './parameters.ts';

/** Makes the parts of one generation. All cards of a deck whose switches agree share one graph. */
export function familyBySwitches<Switches, Name extends string>(
  equations: (slots: Slots<Name>, switches: Switches) => Expr[],
): (deck: DeckContext, switches: Switches, variableCount: number, values: Numbers<Name>) => Part {
  const familiesOf = new WeakMap<DeckContext, Map<string, (values: Numbers<Name>) => Part>>();
  return (deck, switches, variableCount, values) => {
    const families = familiesOf.get(deck) ?? new Map<string, (values: Numbers<Name>) => Part>();
    familiesOf.set(deck, families);
    const key = JSON.stringify(switches);
    const family = families.get(key) ?? partFamily<Name>(variableCount, (slots) => equations(slots, switches));
    families.set(key, family);
    return family(values);
  };
}

/** A model that sets each distinct device up once. */
export function modelByLayout<Layout extends Readonly<Record<string, number | undefined>>>(
  polarity: number,
  readLayout: (line: MosLine) => Layout,
  transistorOf: (layout: Layout, name: Field) => Transistor,
): MosModel {
  const known = new VectorMap<Transistor>();
  return {
    polarity,
    transistor: (line) => {
      const layout = readLayout(line);
      const key = Object.values(layout).map((value) => value ?? Infinity);
      return known.obtain(key, () => transistorOf(layout, line.name));
    },
  };
}

/** What the partition and the search for the operating point need to know of a device. */
export function summaryOf(
  p: Numbers<CommonParameter | keyof Derived | `${End}.${JunctionValue}`>,
): Omit<Transistor, 'part' | 'nodes' | 'resistances'> {
  const width = p.chargedChannels * p.weffCV;
  const junction = (end: End): number =>
    FACES.reduce((total, face) => total + Math.max(p[`${end}.${face}Capacitance`], 0), 0);
  const forward = (end: End): number => FACES.reduce((total, face) => total + p[`${end}.${face}Capacitance`], 0);
  return {
    capacitances: {
      oxide: width * p.leffCV * p.coxe,
      sourceOverlap: width * Math.max(p.cgso + p.cf + p.cgsl / 2, 0),
      drainOverlap: width * Math.max(p.cgdo + p.cf + p.cgdl / 2, 0),
      bulkOverlap: p.chargedChannels * p.leffCV * Math.max(p.cgbo, 0),
      sourceJunction: junction('source'),
      drainJunction: junction('drain'),
      leastJunction: Math.min(forward('source'), forward('drain')),
    },
    threshold: p.vth0,
    thermalVoltage: p['drain.slope'],
    saturationCurrent: p['drain.saturation'],
  };
}
