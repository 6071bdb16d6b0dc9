/** From the size of a transistor of level 1 to 3 to its values. */
import type { Part } from '../../../circuit/part.ts';
import { fault } from '../../../netlist/card.ts';
import type { Conditions } from '../../../netlist/conditions.ts';
import type { Settings } from '../../../netlist/settings.ts';
import type { Process, Size } from './process.ts';
import { INTRINSIC_NODES, inSeries, type MosLine, type Transistor } from './transistor.ts';

/** What differs between the transistors of one model. */
export type Value =
  | keyof Size
  | 'oxide'
  | `${'source' | 'drain' | 'bulk'}Overlap`
  | `${'source' | 'drain'}${'Saturation' | 'Bottom' | 'Sidewall'}`;

/** The parameters from which a transistor's size gives its values; undefined where absence differs from 0. */
export function readGeometry(settings: Settings) {
  const zero = (name: string): number => settings.number(name, 0);
  return {
    length: settings.optional('l'),
    width: settings.optional('w'),
    lengthChange: zero('xl') - 2 * zero('ld'),
    widthChange: zero('xw') - 2 * zero('wd'),
    cgso: zero('cgso'),
    cgdo: zero('cgdo'),
    cgbo: zero('cgbo'),
    cbd: settings.optional('cbd'),
    cbs: settings.optional('cbs'),
    cj: zero('cj'),
    cjsw: zero('cjsw'),
    is: settings.number('is', 1e-14),
    js: zero('js'),
    rd: settings.optional('rd'),
    rs: settings.optional('rs'),
    rsh: zero('rsh'),
  };
}

interface ClassicModel extends Readonly<ReturnType<typeof readGeometry>> {
  readonly part: (values: Readonly<Record<Value, number>>) => Part;
  readonly level: number;
  readonly process: Process;
  /** The factor that temperature puts on `is` and `js`. */
  readonly heating: number;
}

function valuesOf(
  model: ClassicModel,
  { name, copies, measured }: MosLine,
  conditions: Conditions,
): Record<Value, number> {
  const { defl, defw, defad, defas } = conditions;
  const length = (measured('l', 1) ?? model.length ?? defl) + model.lengthChange;
  const width = (measured('w', 1) ?? model.width ?? defw) + model.widthChange;
  if (!(length > 0 && width > 0)) {
    throw fault('invalid-model', `The effective length and width of ${name.text} must be positive`, name);
  }
  const [drainArea, sourceArea] = [measured('ad', 2) ?? defad, measured('as', 2) ?? defas];
  const byArea = model.js > 0 && drainArea > 0 && sourceArea > 0;
  const saturation = (area: number): number => copies * model.heating * (byArea ? model.js * area : model.is);
  const needsSize = Number(model.level > 1);
  return {
    beta: (copies * model.process.transconductance * width) / length,
    length: needsSize * length,
    inverseLength: needsSize / length,
    inverseWidth: needsSize / width,
    oxide: copies * model.process.oxide * width * length,
    sourceOverlap: copies * model.cgso * width,
    drainOverlap: copies * model.cgdo * width,
    bulkOverlap: copies * model.cgbo * length,
    drainSaturation: saturation(drainArea),
    sourceSaturation: saturation(sourceArea),
    drainBottom: copies * (model.cbd ?? model.cj * drainArea),
    sourceBottom: copies * (model.cbs ?? model.cj * sourceArea),
    drainSidewall: copies * model.cjsw * (measured('pd', 1) ?? 0),
    sourceSidewall: copies * model.cjsw * (measured('ps', 1) ?? 0),
  };
}

export function transistorOf(model: ClassicModel, line: MosLine, conditions: Conditions): Transistor {
  const { settings, copies } = line;
  const values = valuesOf(model, line, conditions);
  const [drainSquares, sourceSquares] = [settings.number('nrd', 1), settings.number('nrs', 1)];
  const { thermal, builtIn, gamma, phi } = model.process;
  return {
    part: model.part(values),
    nodes: INTRINSIC_NODES,
    resistances: [
      ...inSeries('drain', (model.rd ?? model.rsh * drainSquares) / copies),
      ...inSeries('source', (model.rs ?? model.rsh * sourceSquares) / copies),
    ],
    capacitances: {
      oxide: values.oxide,
      sourceOverlap: values.sourceOverlap,
      drainOverlap: values.drainOverlap,
      bulkOverlap: values.bulkOverlap,
      sourceJunction: values.sourceBottom + values.sourceSidewall,
      drainJunction: values.drainBottom + values.drainSidewall,
    },
    threshold: builtIn + gamma * Math.sqrt(phi),
    thermalVoltage: thermal,
    saturationCurrent: values.drainSaturation,
  };
}
