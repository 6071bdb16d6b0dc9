import { type InputSeries, suggest, WaverelaxError } from '@waverelax/model';
import type { Transformation } from './bindings.ts';
import type { FmiRequest, Value } from './request.ts';
import { type Connection, type End, nameOf, type SystemStructure } from './structure.ts';

/** A connector of a component, transformed on its way. */
export interface Feed extends Transformation {
  readonly from: End;
}

/** All that a component is given from outside, by its own names. */
export interface Supplies {
  readonly feeds: Map<string, Feed>;
  readonly data: InputSeries[];
  /** From the description's bindings, where a name that means nothing is no error, and from the user. */
  readonly bound: Map<string, Value>;
  readonly set: Map<string, Value>;
}

/** Follows the connections through the connectors of systems, and deals out values and data. By component path. */
export function wire(structure: SystemStructure, request: FmiRequest, warnings: string[]): Map<string, Supplies> {
  const { components, connections, kinds, values } = structure;
  const supplies = new Map<string, Supplies>(
    components.map(({ path }) => [path, { feeds: new Map(), data: [], bound: new Map(), set: new Map() }]),
  );
  const incoming = new Map<string, Connection>();
  for (const connection of connections) {
    const name = nameOf(connection.to);
    if (incoming.has(name)) throw new WaverelaxError('invalid-model', `${name} is connected to two sources`);
    incoming.set(name, connection);
  }
  const openEnds = new Set(connections.filter(({ from }) => !supplies.has(from.owner)).map(({ from }) => nameOf(from)));
  const set = new Map(Object.entries(request.set ?? {}));
  const series = new Map(request.inputs?.map((input) => [input.name, input]));

  /** Hands something to the component whose path begins its name. */
  function deal(name: string, give: (to: Supplies, local: string) => void): boolean {
    const paths = [...supplies.keys()].filter((path) => path === '' || name.startsWith(`${path}.`));
    const [path] = paths.sort((a, b) => b.length - a.length);
    if (path !== undefined) give(supplies.get(path) as Supplies, name.slice(path === '' ? 0 : path.length + 1));
    return path !== undefined || openEnds.has(name);
  }
  function refuse(name: string): never {
    const hint = suggest(name, kinds.keys()) ?? `Put the name of its component first: ${components[0].path}.${name}.`;
    throw new WaverelaxError('unknown-name', `${name} belongs to no component of the system`, { hint });
  }
  for (const [name, value] of values) {
    if (!deal(name, (to, local) => to.bound.set(local, value)))
      warnings.push(`The bound parameter ${name} belongs to no component`);
  }
  for (const [name, value] of set) if (!deal(name, (to, local) => to.set.set(local, value))) refuse(name);
  for (const [name, input] of series) {
    if (incoming.has(name))
      throw new WaverelaxError('invalid-option', `The input ${name} is connected, so it cannot take data`);
    if (!deal(name, (to, local) => to.data.push({ ...input, name: local }))) refuse(name);
  }

  for (const connection of connections) {
    const target = supplies.get(connection.to.owner);
    if (!target) continue;
    const { connector } = connection.to;
    const feed = upstream(connection, incoming, supplies);
    const source = nameOf(feed.from);
    const transform = (value: number): number => feed.factor * value + feed.offset;
    const data = series.get(source);
    const value = set.get(source) ?? values.get(source);
    if (supplies.has(feed.from.owner)) target.feeds.set(connector, feed);
    else if (data) target.data.push({ name: connector, times: data.times, values: data.values.map(transform) });
    else if (value !== undefined) target.bound.set(connector, typeof value === 'number' ? transform(value) : value);
    else warnings.push(`${source} has neither a value nor data, so ${nameOf(connection.to)} keeps its own`);
  }
  return supplies;
}

/** Where a signal comes from: a component, or a connector of a system into which nothing leads. */
function upstream(
  last: Connection,
  incoming: ReadonlyMap<string, Connection>,
  components: ReadonlyMap<string, unknown>,
): Feed {
  let feed: Feed = last;
  for (let hops = 0; hops <= incoming.size; hops++) {
    const earlier = components.has(feed.from.owner) ? undefined : incoming.get(nameOf(feed.from));
    if (!earlier) return feed;
    feed = {
      from: earlier.from,
      factor: feed.factor * earlier.factor,
      offset: feed.factor * earlier.offset + feed.offset,
    };
  }
  throw new WaverelaxError(
    'invalid-model',
    `The connections into ${nameOf(last.to)} run in a circle, through no component`,
  );
}
