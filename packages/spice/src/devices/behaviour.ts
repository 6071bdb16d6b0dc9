import { div, type Expr, GROUND, postOrder, sub, substitution, variable, ZERO } from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { Device, Instance } from '../circuit/device.ts';
import { fault, type Place } from '../netlist/card.ts';
import type { Probe } from '../netlist/evaluation.ts';
import type { Field } from '../netlist/fields.ts';
import type { Dialect, Formula } from '../netlist/formula.ts';
import { type DeviceContext, tableOf } from './context.ts';
import { timeCorners } from './time-corners.ts';

/** How strongly the output follows its controls. Only a weak voltage source may be cut from them. */
export type Gain = 'weak' | 'strong';

/** In farads: enough that the partition never cuts a behavioural capacitor. */
const UNBOUNDED_CAPACITANCE = 1e30;

/** Numbers names in the order of their first use. */
class Slots {
  readonly names: string[];
  /** Made on first use, since most devices have a plain value and never ask. */
  private numbers: Map<string, number> | undefined;

  constructor(names: readonly string[]) {
    this.names = [...names];
  }

  of(name: string): number {
    this.numbers ??= new Map(this.names.map((known, slot) => [known, slot]));
    const slot = this.numbers.get(name) ?? this.names.push(name) - 1;
    this.numbers.set(name, slot);
    return slot;
  }
}

/**
 * Builds a two-terminal device whose voltage or current is an expression. In that expression, variable k is the
 * voltage at terminal k, and variable -1 - k is the k-th current sensed.
 */
export class Behaviour {
  private readonly terminals: Slots;
  private readonly senses = new Slots([]);
  private readonly tableTimes: number[][] = [];
  private readonly name: Field;
  private readonly context: DeviceContext;

  constructor(name: Field, terminals: readonly string[], context: DeviceContext) {
    this.name = name;
    this.terminals = new Slots(terminals);
    this.context = context;
  }

  /** The voltage across the device itself. */
  get across(): Expr {
    return sub(variable(0), variable(1));
  }

  voltage(plus: string, minus = '0'): Expr {
    return sub(variable(this.terminals.of(plus)), variable(this.terminals.of(minus)));
  }

  /** Of one copy, where several lie in parallel. */
  current(device: string): Expr {
    return div(variable(-1 - this.senses.of(device)), this.context.multiplier);
  }

  expression(formula: Formula, dialect: Dialect = 'source'): Expr {
    const { scope, deck } = this.context;
    const probe = (item: Probe): Expr => {
      if (item.quantity === 'v') return this.voltage(item.names[0], item.names[1]);
      if (item.quantity === 'i' && item.names.length === 1) return this.current(item.names[0]);
      throw fault('unsupported', 'Only v(node), v(node, node) and i(device) can be used here', item);
    };
    const expr = scope.expression(formula, { probe, table: (...args) => this.table(...args) }, dialect);
    if (postOrder([expr]).some(isOddPowerOfMagnitude)) {
      deck.warnings.add('As in ngspice, x^3 means |x|^3; write pwr(x, 3) to keep the sign', formula);
    }
    return expr;
  }

  table(at: Expr, points: readonly number[], ends: 'hold' | 'extend', place: Place): Expr {
    if (at.op === 'time') this.tableTimes.push(points.filter((_, k) => k % 2 === 0));
    return tableOf(this.context.deck.equations)(at, points, ends, place);
  }

  voltageSource(value: Expr, gain: Gain): Device {
    const corners = timeCorners(value, this.tableTimes.flat());
    return {
      ...this.identity(),
      definesVoltage: true,
      stamp: (circuit, instance) => {
        const { expr, controls } = connect(value, circuit, instance);
        const output = circuit.defineVoltage(instance, expr);
        if (corners.length > 0) circuit.breakpoints.push({ unknown: output, times: corners, period: 0 });
        for (const control of controls) {
          if (gain === 'weak') circuit.network.flow(control, output);
          else circuit.network.amplifier(control, output);
        }
      },
    };
  }

  /** @param carries Whether the current can be steady, or only charges something. */
  currentSource(value: Expr, carries: 'current' | 'charge' = 'current'): Device {
    const corners = timeCorners(value, this.tableTimes.flat());
    return {
      ...this.identity(),
      stamp: (circuit, instance) => {
        const [from, to] = instance.nodes;
        const { expr, controls } = connect(value, circuit, instance);
        circuit.addCurrent(from, to, expr);
        circuit.addCurrentCorners(from, to, corners, 0);
        if (controls.length === 0) return;
        if (carries === 'current') circuit.network.conductor(from, to);
        else circuit.network.capacitor(from, to, 0, UNBOUNDED_CAPACITANCE);
        for (const output of [from, to].map((node) => circuit.trees.residualOf(node))) {
          for (const control of controls) circuit.network.amplifier(control, output);
        }
      },
    };
  }

  /** An inductor with this voltage across it. `stampShort` makes its branch, as if it had no inductance. */
  inductor(voltage: Expr, stampShort: Device['stamp']): Device {
    const corners = timeCorners(voltage, this.tableTimes.flat());
    return {
      ...this.identity(),
      inductance: 0,
      stamp: (circuit, instance) => {
        const branch = circuit.branchOf(instance);
        const { expr, controls } = connect(voltage, circuit, instance);
        stampShort(circuit, instance);
        circuit.addCurrent(branch, GROUND, expr);
        circuit.addCurrentCorners(branch, GROUND, corners, 0);
        for (const control of controls) circuit.network.amplifier(control, branch);
      },
    };
  }

  private identity(): Pick<Device, 'name' | 'place' | 'terminals' | 'senses'> {
    return { name: this.name.text, place: this.name, terminals: this.terminals.names, senses: this.senses.names };
  }
}

function isOddPowerOfMagnitude({ op, args }: Expr): boolean {
  return op === 'pow' && args[0].op === 'abs' && args[1].op === 'constant' && args[1].value % 2 === 1;
}

/** Rewrites an expression in the unknowns of one instance, and lists them. */
function connect(value: Expr, circuit: Circuit, { nodes, sensed = [] }: Instance): { expr: Expr; controls: number[] } {
  const controls = new Set<number>();
  const expr = substitution((leaf) => {
    if (leaf.op !== 'variable') return leaf;
    const unknown = leaf.value >= 0 ? nodes[leaf.value] : circuit.branchOf(sensed[-1 - leaf.value]);
    if (unknown === GROUND) return ZERO;
    controls.add(unknown);
    return { ...leaf, value: unknown };
  })(value);
  return { expr, controls: [...controls] };
}
