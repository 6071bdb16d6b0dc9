/** What diodes, bipolar transistors and MOSFETs share. */
import {
  add,
  type Expr,
  exp,
  less,
  log,
  min,
  mul,
  type Semiconductor,
  select,
  sqrt,
  sub,
  sum,
  type Term,
} from '@waverelax/model';
import type { Circuit } from '../circuit/circuit.ts';
import type { Instance } from '../circuit/device.ts';
import { ifNonZero, type Part } from '../circuit/part.ts';
import { toKelvin } from '../netlist/conditions.ts';
import type { Settings } from '../netlist/settings.ts';
import type { DeviceContext } from './context.ts';
import { stampResistor } from './passive.ts';
import { capacitanceFactor, scalePotential, type Temperatures } from './physics.ts';

/** Beyond this many amperes a junction's current grows linearly, so that it is finite at any voltage. */
const LARGEST_CURRENT = 1e6;
const SMALLEST_SATURATION_CURRENT = 1e-60;
const NEGLIGIBLE_EXPONENT = -37;
const VANISHING_EXPONENT = -1000;
/** The forward-bias formula divides by 1 - fc. */
const LARGEST_FC = 0.95;

/** exp(v / thermal) - 1, for a junction whose saturation current is about `saturation`. */
export function excess(voltage: Term, thermal: number, saturation: number): Expr {
  const x = mul(1 / thermal, voltage);
  const capped = min(x, Math.max(1, Math.log(LARGEST_CURRENT / Math.max(saturation, SMALLEST_SATURATION_CURRENT))));
  // Far into reverse bias the exponential is lost beside the 1. Kernels skip one that vanishes altogether.
  const exponential = exp(select(less(x, NEGLIGIBLE_EXPONENT), VANISHING_EXPONENT, capped));
  return sub(mul(exponential, add(1, sub(x, capped))), 1);
}

/** Where the curve of the current bends most (Nagel 1975). */
export function criticalVoltage(thermal: number, saturation: number): number {
  return thermal * Math.log(thermal / (Math.SQRT2 * Math.max(saturation, SMALLEST_SATURATION_CURRENT)));
}

/** A depletion layer at the temperature of its device. */
export interface Depletion {
  readonly potential: number;
  readonly grading: number;
  /** The share of `potential` above which the capacitance grows linearly. */
  readonly fc: number;
  /** The factor on the nominal capacitance. */
  readonly factor: number;
}

export function depletionAt(potential: number, grading: number, fc: number, temperatures: Temperatures): Depletion {
  const factor = capacitanceFactor(potential, grading, temperatures);
  return { potential: scalePotential(potential, temperatures), grading, fc: Math.min(fc, LARGEST_FC), factor };
}

/** The charge of layers in parallel, each with its capacitance at zero bias. They share their potential and `fc`. */
export function depletionCharge(voltage: Expr, ...layers: [Term, Depletion][]): Expr {
  const { potential, fc } = layers[0][1];
  const belowKnee = min(voltage, fc * potential);
  const beyondKnee = sub(voltage, belowKnee);
  const width = sub(1, mul(1 / potential, belowKnee));
  const logarithm = log(width);
  const upToKnee = (grading: number): Expr => {
    if (grading === 0) return belowKnee;
    if (grading === 1) return mul(-potential, logarithm);
    const power = grading === 0.5 ? sqrt(width) : exp(mul(1 - grading, logarithm));
    return mul(potential / (1 - grading), sub(1, power));
  };
  return sum(
    layers.map(([zeroBias, { grading, factor }]) => {
      const atKnee = (1 - fc) ** -grading;
      const meanBeyond = add(atKnee, mul((atKnee * grading) / (2 * potential * (1 - fc)), beyondKnee));
      return ifNonZero(zeroBias, mul(mul(zeroBias, factor), add(upToKnee(grading), mul(meanBeyond, beyondKnee))));
    }),
  );
}

export function modelTemperatures(settings: Settings, actual: number, { deck }: DeviceContext): Temperatures {
  const nominal = settings.optional('tnom', 'tref', 't_measured') ?? deck.conditions.tnom;
  return { nominal: toKelvin(nominal, settings.placeOf('tnom')), actual };
}

/** The node behind a series resistance; the terminal itself if there is none. */
export function behind(
  circuit: Circuit,
  instance: Instance,
  terminal: number,
  role: string,
  resistance: number,
): number {
  const outer = instance.nodes[terminal];
  if (resistance === 0) return outer;
  const inner = circuit.addInternal(instance, role, 'voltage');
  stampResistor(circuit, outer, inner, 1 / resistance);
  circuit.network.join(outer, inner);
  circuit.innerNodes.push(inner, outer);
  return inner;
}

/** The inner part of a semiconductor, with the `OFF` and `IC=` settings that say how it starts. */
export class Core {
  private readonly part: Part;
  private readonly description: Semiconductor;
  private readonly voltages: readonly number[];

  constructor(part: Part, description: Omit<Semiconductor, 'isOff'>, settings: Settings) {
    this.part = part;
    this.description = { ...description, isOff: settings.flag('off') };
    this.voltages = settings.list('ic');
  }

  /** @param pairs The terminals between which the values of `IC=` lie, in their order. */
  stamp(circuit: Circuit, instance: Instance, unknowns: number[], pairs: readonly number[][]): void {
    circuit.stamp(this.part, unknowns, this.description);
    for (let k = 0; k < Math.min(pairs.length, this.voltages.length); k++) {
      const [plus, minus] = pairs[k].map((terminal) => instance.nodes[terminal]);
      circuit.startVoltages.push({ plus, minus, value: this.voltages[k] });
    }
  }
}
