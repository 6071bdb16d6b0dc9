/** BSIM4, versions 4.5 to 4.8, from its manual (Paydavosi and others 2013). */
import type { Field } from '../../../netlist/fields.ts';
import type { Settings } from '../../../netlist/settings.ts';
import type { DeckContext } from '../../context.ts';
import type { Temperatures } from '../../physics.ts';
import { reportForeign } from '../bsim/card.ts';
import { partitionOf } from '../bsim/charges.ts';
import { checkPart } from '../bsim/checks.ts';
import { familyBySwitches, modelByLayout, summaryOf } from '../bsim/family.ts';
import { heatAt } from '../bsim/silicon.ts';
import type { MosModel, Transistor } from '../mos/transistor.ts';
import { equations, nodesOf, type Switches } from './equations.ts';
import { type Layout, readLayout } from './layout.ts';
import { readCard, readSwitches } from './parameters.ts';
import { resistancesOf } from './resistances.ts';
import { completeCard, type Model, setUp, type Values } from './set-up.ts';

const partOf = familyBySwitches(equations);

function switchesOf({ switches }: Model, { rgatemod, rbodymod }: Layout, p: Values): Switches {
  const { mobmod, capmod, cvchargemod, rdsmod, igcmod, igbmod, gidlmod } = switches;
  return {
    ...{ mobmod, capmod, cvchargemod, rdsmod, igcmod, igbmod, gidlmod },
    // A linear gate resistance lies outside the equations.
    rgatemod: rgatemod === 1 ? 0 : rgatemod,
    version: Math.max(switches.version, 45),
    hasBodyNetwork: rbodymod !== 0,
    breaksDown: switches.diomod !== 1,
    hasOwnKetac: p.ketac !== p.keta,
    hasNominalFlatBand: switches.tempmod >= 2,
    partition: partitionOf(p.xpart),
  };
}

function transistorOf(model: Model, layout: Layout, name: Field): Transistor {
  const values = setUp(model, layout, name);
  const switches = switchesOf(model, layout, values);
  const nodes = nodesOf(switches);
  return {
    part: checkPart(partOf(model.deck, switches, nodes.length, values), name),
    nodes,
    resistances: resistancesOf(model, values, layout),
    ...summaryOf(values),
  };
}

export function readBsim4(
  settings: Settings,
  polarity: number,
  temperatures: Temperatures,
  deck: DeckContext,
): MosModel {
  const switches = readSwitches(settings);
  const card = readCard(settings, switches, polarity);
  reportForeign(settings, deck.warnings);
  completeCard(card, switches.version);
  const model = { card, switches, polarity, heat: heatAt(temperatures), deck };
  return modelByLayout(
    polarity,
    (line) => readLayout(line, card.values, switches, deck.conditions),
    (layout, name) => transistorOf(model, layout, name),
  );
}
