import { WaverelaxError } from '@waverelax/model';
import type { InterfaceKind } from '../format/kinds.ts';
import { type Element, parseXml } from '../format/xml.ts';
import { readBindings, type Transformation, transformationOf } from './bindings.ts';
import { type Files, type FrontEnds, type RawFile, type Value, within } from './request.ts';

export interface ComponentEntry {
  /** Its name after those of the systems that hold it. */
  readonly path: string;
  readonly source: string;
  readonly implementation?: InterfaceKind;
}

/** A connector of a component or a system. */
export interface End {
  readonly owner: string;
  readonly connector: string;
}

export interface Connection extends Transformation {
  readonly from: End;
  readonly to: End;
}

/** A system structure description (SSP 1 and 2), with its nested systems flattened. */
export interface SystemStructure {
  readonly name: string;
  readonly components: ComponentEntry[];
  readonly connections: Connection[];
  /** The kind of each declared connector, and the bound values, by their full names. */
  readonly kinds: Map<string, string>;
  readonly values: Map<string, Value>;
  readonly start?: number;
  readonly stop?: number;
}

export const nameOf = ({ owner, connector }: End): string => within(owner, connector);

const IMPLEMENTATIONS: Record<string, InterfaceKind> = {
  CoSimulation: 'co-simulation',
  ModelExchange: 'model-exchange',
};
const BASE_UNITS = ['kg', 'm', 's', 'A', 'K', 'mol', 'cd'];
const isSink = (kind?: string): boolean => kind === 'input' || kind === 'parameter';

export function readStructure(file: RawFile, files: Files | undefined, frontEnds: FrontEnds): SystemStructure {
  const root = parseXml(frontEnds.decode(file), 'SystemStructureDescription');
  const top = root.first('System');
  if (!top) throw root.fault('holds no <System>');
  const experiment = root.first('DefaultExperiment');
  const structure: SystemStructure = {
    name: root.text('name') ?? top.required('name'),
    components: [],
    connections: [],
    kinds: new Map(),
    values: new Map(),
    start: experiment?.number('startTime'),
    stop: experiment?.number('stopTime'),
  };
  const definitions = new Map(root.all('Units', 'Unit').map((unit) => [unit.required('name'), unit.first('BaseUnit')]));
  const units = new Map<string, string | undefined>();
  const paths = new Set<string>();

  function visit(element: Element, path: string): void {
    if (paths.has(path)) throw element.fault('has the name of another element');
    paths.add(path);
    for (const connector of element.all('Connectors', 'Connector')) {
      const name = within(path, connector.required('name'));
      structure.kinds.set(name, connector.required('kind'));
      units.set(name, connector.children.map((type) => type.text('unit')).find(Boolean));
    }
    if (element.tag === 'Component') {
      const implementation = IMPLEMENTATIONS[element.text('implementation') ?? ''];
      structure.components.push({ path, source: element.required('source'), implementation });
    } else if (element.tag !== 'System') {
      throw new WaverelaxError('unsupported', `${file.name}: <${element.tag}> is not supported`);
    }
    for (const child of element.first('Elements')?.children ?? []) visit(child, within(path, child.required('name')));
    for (const connection of element.all('Connections', 'Connection'))
      structure.connections.push(connect(connection, path));
    // The bindings of a system override those of its elements.
    for (const [name, value] of readBindings(element, file, files, frontEnds))
      structure.values.set(within(path, name), value);
  }

  function connect(connection: Element, system: string): Connection {
    const [start, end] = ['start', 'end'].map((side): End => {
      const element = connection.text(`${side}Element`);
      const owner = element ? within(system, element) : system;
      if (!paths.has(owner)) throw connection.fault(`names the element ${element}, which is not in its system`);
      return { owner, connector: connection.required(`${side}Connector`) };
    });
    // The kinds of the connectors give the direction. Seen from inside, a system's own input is a source.
    const kind = structure.kinds.get(nameOf(start));
    const isBackwards = start.owner === system ? kind === 'output' : isSink(kind);
    const [from, to] = isBackwards ? [end, start] : [start, end];
    const unit = connection.flag('suppressUnitConversion') ? undefined : conversion(from, to);
    const { factor, offset } = transformationOf(connection);
    return { from, to, factor: factor * (unit?.factor ?? 1), offset: factor * (unit?.offset ?? 0) + offset };
  }

  function conversion(from: End, to: End): Transformation | undefined {
    const names = [from, to].map((end) => units.get(nameOf(end)));
    if (!names[0] || !names[1] || names[0] === names[1]) return undefined;
    const [a, b] = names.map((name) => definitions.get(name as string));
    if (!a || !b || BASE_UNITS.some((base) => (a.number(base) ?? 0) !== (b.number(base) ?? 0))) {
      const message = `${file.name}: ${nameOf(from)} in ${names[0]} cannot be converted to ${nameOf(to)} in ${names[1]}`;
      throw new WaverelaxError('invalid-model', message, {
        hint: 'Define both under <Units>, or set suppressUnitConversion.',
      });
    }
    const scale = b.number('factor') ?? 1;
    return {
      factor: (a.number('factor') ?? 1) / scale,
      offset: ((a.number('offset') ?? 0) - (b.number('offset') ?? 0)) / scale,
    };
  }

  visit(top, '');
  if (structure.components.length === 0) throw top.fault('has no components');
  return structure;
}
