import { suggest, ZERO } from '@waverelax/model';
import { fault, type Place } from '../netlist/card.ts';
import { type Device, fullName, type Instance } from './device.ts';
import type { UnknownTable } from './nodes.ts';

/** The terminals of a transistor by the letter after the i of `ic(q1)` or `id(m1)`. */
const TERMINAL_LETTERS: Readonly<Record<string, string>> = { q: 'cbes', m: 'dgsb' };

/** Finds devices by name, and puts an ammeter in series with those that have no current of their own to show. */
export class CurrentFinder {
  private readonly instances: Instance[];
  private readonly unknowns: UnknownTable;
  private readonly ammeters = new Map<string, Instance>();
  private index: Map<string, Instance> | undefined;

  constructor(instances: Instance[], unknowns: UnknownTable) {
    this.instances = instances;
    this.unknowns = unknowns;
  }

  /** Looks in the subcircuit instance `path`, and then in those around it. */
  device(name: string, path: string): Instance | undefined {
    this.index ??= new Map(this.instances.map((instance) => [instance.path + instance.device.name, instance]));
    const found =
      this.index.get(path + name) ?? this.index.get(path + name.replace(/^[a-z]\./, '').replaceAll(':', '.'));
    return found ?? (path === '' ? undefined : this.device(name, path.replace(/[^.]*\.$/, '')));
  }

  /** The source or inductor that carries the current `quantity`, such as `i` or `ic`, into a device. */
  carrier(instance: Instance, quantity: string): Instance | undefined {
    const { device } = instance;
    if (quantity === 'i' && (device.definesVoltage || device.inductance !== undefined)) return instance;
    const terminal = quantity === 'i' ? 0 : (TERMINAL_LETTERS[device.name[0]]?.indexOf(quantity[1]) ?? -1);
    if (instance.nodes[terminal] === undefined) return undefined;
    const name = `${quantity}(${fullName(instance)})`;
    const ammeter = this.ammeters.get(name) ?? this.insertAmmeter(instance, terminal, name);
    this.ammeters.set(name, ammeter);
    return ammeter;
  }

  /** Connects every controlled source, switch and mutual inductance to the currents it reads. */
  resolveSensed(): void {
    for (const instance of this.instances) {
      const { senses, place } = instance.device;
      if (senses) instance.sensed = senses.map((name) => this.sense(name, instance.path, 'i', place));
    }
  }

  sense(name: string, path: string, quantity: string, place: Place): Instance {
    const target = this.device(name, path);
    const carrier = target && this.carrier(target, quantity);
    if (!carrier) {
      const hint = target ? undefined : suggest(name, this.index?.keys() ?? []);
      throw fault('unknown-name', `There is no current ${quantity}(${name})`, place, hint);
    }
    carrier.isSensed = true;
    return carrier;
  }

  private insertAmmeter(instance: Instance, terminal: number, currentName: string): Instance {
    const { path, nodes, component } = instance;
    const device: Device = {
      name: `v${instance.device.name}#${terminal}`,
      place: instance.device.place,
      terminals: [],
      definesVoltage: true,
      stamp: (circuit, self) => {
        circuit.defineVoltage(self, ZERO);
        circuit.innerNodes.push(self.nodes[1], self.nodes[0]);
      },
    };
    const inner = this.unknowns.add(`v(${fullName(instance)}#probe${terminal})`, 'voltage');
    const ammeter: Instance = { device, path, nodes: [nodes[terminal], inner], component, currentName };
    nodes[terminal] = inner;
    this.instances.push(ammeter);
    return ammeter;
  }
}
