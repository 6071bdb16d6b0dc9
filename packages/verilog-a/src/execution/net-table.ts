import { GROUND, suggest } from '@waverelax/model';
import type { Discipline, Expression, ModuleTree, Named, Net } from '../syntax/tree.ts';
import type { Machine } from './machine.ts';
import { constantInteger, elementName, indicesOf } from './variables.ts';

/** A net, or an element of a vector of nets. */
export interface Terminal {
  readonly name: string;
  /** Its slot, or `GROUND`. */
  readonly node: number;
  readonly discipline: Discipline | undefined;
}

/** Gathers what the several declarations of each net say. The ports come first. */
function gathered(machine: Machine, { ports, nets }: ModuleTree): Map<string, Net> {
  const byName = new Map<string, Net>();
  for (const port of ports) {
    if (byName.has(port.name)) throw machine.stream.fault('invalid-model', `${port.name} is listed twice`, port.at);
    byName.set(port.name, port);
  }
  for (const net of nets) {
    const known = byName.get(net.name) ?? net;
    byName.set(net.name, {
      ...known,
      bounds: net.bounds ?? known.bounds,
      discipline: net.discipline ?? known.discipline,
      isGround: net.isGround || known.isGround,
    });
  }
  return byName;
}

/** The nets of a module by name. It numbers them, so it must be made before any other slot is taken. */
export class NetTable {
  readonly nodes: Terminal[] = [];
  portCount = 0;
  private readonly byName = new Map<string, Terminal>();
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  declare(tree: ModuleTree): void {
    const { machine } = this;
    for (const [k, net] of [...gathered(machine, tree).values()].entries()) {
      const isPort = k < tree.ports.length;
      if (isPort && net.isGround) throw machine.stream.refusal('A port that is ground', net.at);
      for (const index of net.bounds ? indicesOf(machine, net.bounds) : [undefined]) {
        const node = net.isGround ? GROUND : machine.slotCount++;
        const terminal = { name: elementName(net.name, index), node, discipline: net.discipline };
        this.byName.set(terminal.name, terminal);
        if (node !== GROUND) this.nodes.push(terminal);
      }
      if (isPort) this.portCount = this.nodes.length;
    }
  }

  terminal(expression: Expression): Terminal {
    const { machine } = this;
    if (expression.kind !== 'reference') throw machine.stream.fault('syntax', 'Expected a net', expression.at);
    const index = expression.index && constantInteger(machine, expression.index, 'An index of a net');
    return this.named({ name: elementName(expression.name, index), at: expression.at });
  }

  port(name: Named): Terminal {
    const terminal = this.named(name);
    if (terminal.node !== GROUND && terminal.node < this.portCount) return terminal;
    throw this.machine.stream.fault('invalid-model', `${name.name} is not a port`, name.at);
  }

  private named({ name, at }: Named): Terminal {
    const terminal = this.byName.get(name);
    if (terminal) return terminal;
    throw this.machine.stream.fault(
      'unknown-name',
      `Unknown net or branch ${name}`,
      at,
      suggest(name, this.byName.keys()),
    );
  }
}
