import type { Device } from '../../circuit/device.ts';
import { fault, type Warnings } from '../../netlist/card.ts';
import type { Field, Fields } from '../../netlist/fields.ts';
import { Settings } from '../../netlist/settings.ts';
import type { DeviceContext } from '../context.ts';
import { blaming, type Module } from '../module-library.ts';
import { requestOf } from '../module-values.ts';
import { couplingOf } from './coupling.ts';
import { stampModule } from './stamp.ts';

/** `N nodes... model [name=value ...]`, or the same on an X line. The model may be a module itself. */
export function readModuleInstance(name: Field, fields: Fields, context: DeviceContext): Device {
  const { modules, warnings } = context.deck;
  const nodes = fields.positional();
  const target = nodes.pop();
  if (!target) throw fault('syntax', 'Expected nodes and the name of a model', fields.place);
  const card = modules.card(target, context);
  const { module } = card;
  checkPorts(name, module, nodes.length, warnings);
  const settings = new Settings(fields, context.scope);
  const { request, placeOf } = requestOf(card, settings, nodes.length, context);
  settings.reportUnused(name.text, warnings);

  const instance = module.instantiate(request, name, placeOf);
  for (const { text, location } of instance.warnings) warnings.add(`${location.file}:${location.line}: ${text}`);
  const coupling = blaming(name, () => couplingOf(instance, nodes.length));
  return {
    name: name.text,
    place: name,
    terminals: nodes.map((node) => node.text),
    channel: coupling.channel,
    stamp: (circuit, placed) => stampModule(circuit, placed, instance, coupling, context.deck.timing),
  };
}

/** As in ngspice, the last ports may be left out. */
function checkPorts(name: Field, { compiled }: Module, count: number, warnings: Warnings): void {
  const ports = compiled.nodes.slice(0, compiled.portCount);
  const listed = (some: typeof ports): string => some.map((port) => port.name).join(', ');
  if (count > ports.length) {
    const message = `${compiled.name} has the ports (${listed(ports)}), but ${name.text} gives ${count} nodes`;
    throw fault('invalid-model', message, name);
  }
  const unexpected = ports.slice(count).filter(({ isOptional }) => !isOptional);
  if (unexpected.length > 0)
    warnings.add(`Ports of ${compiled.name} are left unconnected: ${listed(unexpected)}`, name);
}
