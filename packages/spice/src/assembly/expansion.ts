import { GROUND, suggest } from '@waverelax/model';
import type { Device, Instance } from '../circuit/device.ts';
import { isGroundName, type UnknownTable } from '../circuit/nodes.ts';
import type { DeckContext, DeviceContext } from '../devices/context.ts';
import { callValues } from '../netlist/call-values.ts';
import { type Card, fault, type Place } from '../netlist/card.ts';
import { chosenCards } from '../netlist/conditional.ts';
import type { Definition } from '../netlist/definition.ts';
import { type Field, Fields } from '../netlist/fields.ts';
import type { Scope } from '../netlist/scope.ts';
import { readDevice } from './device-readers.ts';
import { type InitialValue, readInitialValues } from './initial-values.ts';

/** A subcircuit read with one set of parameter values. Its nodes are numbered locally, the ports first. */
interface Template {
  readonly nodeNames: string[];
  readonly members: Member[];
  readonly initialValues: InitialValue[];
  /** Devices and subcircuit instances within, at every depth. */
  size: number;
}

type Member = { readonly nodes: readonly number[] } & (
  | { readonly device: Device }
  | { readonly name: string; readonly template: Template }
);

export interface FlatCircuit {
  readonly instances: Instance[];
  /** With full node names. */
  readonly initialValues: InitialValue[];
}

/** A card that is read costs far more memory than a device that is only placed, so it gets a share of the limit. */
const DEVICES_PER_CARD = 10;

/** A template, with the scope that it was read in. */
interface Reading {
  readonly template: Template;
  readonly scope: Scope;
}

/** Readings that differ only in what they borrowed from their callers are tried in turn, so few are kept. */
const READINGS_KEPT = 8;

/** Reads each subcircuit once for each set of parameter values, unless it draws values at random. */
class TemplateReader {
  /** By the scope in which the subcircuit is defined, and then by its name and the values given. */
  private readonly cache = new Map<Scope, Map<string, Reading[]>>();
  private readonly open: Definition[] = [];
  private cardsRead = 0;
  private readonly deck: DeckContext;

  constructor(deck: DeckContext) {
    this.deck = deck;
  }

  read(definition: Definition, scope: Scope, multiplier: number): Template {
    const { limits, warnings } = this.deck;
    const nodeNames = [...definition.ports];
    const numbers = new Map(nodeNames.map((name, k) => [name, k]));
    const localNode = (name: string): number => {
      if (isGroundName(name)) return GROUND;
      if (!numbers.has(name)) numbers.set(name, nodeNames.push(name) - 1);
      return numbers.get(name) as number;
    };
    const initialValues = definition.initialValues.flatMap((card) => readInitialValues(card, scope, this.deck));
    const template: Template = { nodeNames, members: [], initialValues, size: 0 };
    const context: DeviceContext = { deck: this.deck, scope, multiplier, isTopLevel: this.open.length === 0 };
    const names = new Set<string>();

    this.open.push(definition);
    for (const card of chosenCards(definition.devices, scope, limits.nesting)) {
      const fields = new Fields(card, limits.nesting);
      const name = fields.take('the name of a device');
      if (names.has(name.text)) warnings.add(`There is more than one device named ${name.text}`, name);
      names.add(name.text);
      if (name.text[0] === 'x' && !this.namesModule(fields, scope)) {
        const call = this.readCall(name, fields, context);
        template.members.push({ name: name.text, template: call.template, nodes: call.nodes.map(localNode) });
        template.size += call.template.size;
      } else {
        const device = readDevice(name, fields, context);
        template.members.push({ device, nodes: device.terminals.map(localNode) });
      }
      this.checkSize(++template.size, card);
    }
    this.open.pop();
    return template;
  }

  /** Whether an X line names a Verilog-A module and no subcircuit. */
  private namesModule(fields: Fields, scope: Scope): boolean {
    const { start } = fields.place;
    const target = fields.positional().at(-1)?.text;
    fields.moveTo(start);
    if (target === undefined || scope.find((definition) => definition.subcircuits.has(target))) return false;
    return this.deck.modules.has(target, scope);
  }

  private checkSize(size: number, card: Card): void {
    const { expansion } = this.deck.limits;
    if (size <= expansion && ++this.cardsRead <= Math.max(expansion / DEVICES_PER_CARD, size)) return;
    throw fault('limit-exceeded', `The circuit expands beyond the limit of ${expansion} devices`, { card, start: 0 });
  }

  private readCall(name: Field, fields: Fields, { scope, multiplier }: DeviceContext) {
    const nodes = fields.positional();
    const target = nodes.pop();
    if (!target) throw fault('syntax', 'Expected nodes and the name of a subcircuit', fields.place);
    const { definition, home } = findSubcircuit(target, scope);
    if (nodes.length !== definition.ports.length) {
      const message = `${target.text} has ${definition.ports.length} nodes, but ${name.text} gives ${nodes.length}`;
      throw fault('invalid-model', message, name);
    }

    const call = { name: name.text, caller: scope, callee: definition, home, given: fields.definitions() };
    const values = callValues(call, this.deck.limits.nesting, this.deck.warnings);
    let copies = multiplier;
    if (!definition.parameters.has('m')) {
      copies *= values.get('m') ?? 1;
      values.delete('m');
    }
    if (!(copies > 0)) throw fault('invalid-model', 'm must be positive', name);

    const readings = this.readingsOf(home, `${target.text} ${copies} ${[...values].sort()}`);
    let template = readings.find((reading) => reading.scope.fitsUnder(scope))?.template;
    if (!template) {
      this.checkNesting(definition, name);
      const inner = scope.child(name.text, definition, home, values);
      if (scope.evaluator.isSeeded) rejectSpreads(definition);
      const drawsBefore = scope.evaluator.drawCount;
      template = this.read(definition, inner, copies);
      if (scope.evaluator.drawCount === drawsBefore) readings.unshift({ template, scope: inner });
      readings.splice(READINGS_KEPT);
    }
    return { template, nodes: nodes.map((node) => node.text) };
  }

  private readingsOf(home: Scope, key: string): Reading[] {
    const ofHome = this.cache.get(home) ?? new Map<string, Reading[]>();
    this.cache.set(home, ofHome);
    const readings = ofHome.get(key) ?? [];
    ofHome.set(key, readings);
    return readings;
  }

  private checkNesting(definition: Definition, place: Place): void {
    if (this.open.includes(definition)) {
      throw fault('invalid-model', `The subcircuit ${definition.name} contains itself`, place);
    }
    const { nesting } = this.deck.limits;
    if (this.open.length > nesting) throw fault('limit-exceeded', `Subcircuits nest more than ${nesting} deep`, place);
  }
}

/** HSPICE's `dev/gauss=` and `lot/gauss=` after a parameter read as parameters of those names, and do nothing. */
function rejectSpreads({ parameters }: Definition): void {
  for (const [name, formula] of parameters) {
    if (/^(dev|lot)\//.test(name)) throw fault('unsupported', `A spread given by ${name} cannot be drawn`, formula);
  }
}

function findSubcircuit(name: Field, scope: Scope): { definition: Definition; home: Scope } {
  const home = scope.find((definition) => definition.subcircuits.has(name.text));
  const block = home?.definition.subcircuits.get(name.text);
  if (home && block) return { definition: block.definition, home };
  throw fault(
    'unknown-name',
    `Unknown subcircuit ${name.text}`,
    name,
    suggest(name.text, scope.visible('subcircuits')),
  );
}

/** Flattens the hierarchy, numbering the nodes as it goes. */
export function expand(scope: Scope, deck: DeckContext, globalNodes: Set<string>, unknowns: UnknownTable): FlatCircuit {
  const flat: FlatCircuit = { instances: [], initialValues: [] };
  let componentCount = 0;

  const place = (template: Template, ports: readonly number[], path: string, component: number): void => {
    const qualified = (name: string): string => (globalNodes.has(name) ? name : path + name);
    const nodes = template.nodeNames.map((name, k) =>
      k < ports.length && !globalNodes.has(name) ? ports[k] : unknowns.node(qualified(name)),
    );
    const globalNode = (local: number): number => (local === GROUND ? GROUND : nodes[local]);
    for (const member of template.members) {
      const terminals = member.nodes.map(globalNode);
      if ('device' in member) flat.instances.push({ device: member.device, path, nodes: terminals, component });
      else place(member.template, terminals, `${path}${member.name}.`, component || ++componentCount);
    }
    for (const value of template.initialValues) {
      const node = nodes[template.nodeNames.indexOf(value.node)];
      if (node === GROUND) continue;
      flat.initialValues.push({ ...value, node: node === undefined ? qualified(value.node) : unknowns.nodeName(node) });
    }
  };
  place(new TemplateReader(deck).read(scope.definition, scope, 1), [], '', 0);
  return flat;
}
