/** BSIM3, versions 3.1 to 3.3, from its manual (Liu and others 2005). */
import type { Field } from '../../../netlist/fields.ts';
import type { Settings } from '../../../netlist/settings.ts';
import type { DeckContext } from '../../context.ts';
import type { Temperatures } from '../../physics.ts';
import { reportForeign } from '../bsim/card.ts';
import { partitionOf } from '../bsim/charges.ts';
import { checkPart } from '../bsim/checks.ts';
import { familyBySwitches, modelByLayout, summaryOf } from '../bsim/family.ts';
import { heatAt } from '../bsim/silicon.ts';
import { INTRINSIC_NODES, inSeries, type MosModel, type Transistor } from '../mos/transistor.ts';
import { equations } from './equations.ts';
import { readCard, readSwitches } from './parameters.ts';
import { completeCard, type Layout, type Model, readLayout, setUp } from './set-up.ts';

const partOf = familyBySwitches(equations);

function transistorOf(model: Model, layout: Layout, name: Field): Transistor {
  const values = setUp(model, layout, name);
  const switches = { ...model.switches, partition: partitionOf(values.xpart) };
  const resistance = (squares: number): number => (Math.max(values.rsh, 0) * Math.max(squares, 0)) / layout.copies;
  return {
    part: checkPart(partOf(model.deck, switches, INTRINSIC_NODES.length, values), name),
    nodes: INTRINSIC_NODES,
    resistances: [...inSeries('drain', resistance(layout.nrd)), ...inSeries('source', resistance(layout.nrs))],
    ...summaryOf(values),
  };
}

export function readBsim3(
  settings: Settings,
  polarity: number,
  temperatures: Temperatures,
  deck: DeckContext,
): MosModel {
  const switches = readSwitches(settings);
  const card = readCard(settings, switches, polarity);
  reportForeign(settings, deck.warnings);
  completeCard(card);
  const model = { card, switches, polarity, heat: heatAt(temperatures), deck };
  return modelByLayout(
    polarity,
    (line) => readLayout(line, deck.conditions),
    (layout, name) => transistorOf(model, layout, name),
  );
}
