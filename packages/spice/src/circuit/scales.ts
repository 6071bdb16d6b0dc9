import { GROUND } from '@waverelax/model';
import type { Circuit, Excitation } from './circuit.ts';
import type { Instance } from './device.ts';

export interface Scales {
  /** Both the relative tolerance and, times `nominal`, the absolute one. */
  readonly tolerance: number;
  readonly nominal: Float64Array;
}

/** Static CMOS logic restores its levels at every gate, so an error only shifts an edge a little. */
const LOGIC_TOLERANCE = 6e-4;
/** A node that stores charge, behind a pass transistor or after a precharge, keeps its errors. */
const DYNAMIC_LOGIC_TOLERANCE = 1.5e-4;
/** An analogue signal may be a small ripple on its bias, and one millivolt moves a junction's current by 4 %. */
const ANALOGUE_TOLERANCE = 2e-5;
/** For circuits with no exponential law to amplify an error: passive ones, and other MOS circuits. */
const MILD_TOLERANCE = 1e-4;
/** A deck's `reltol` tightens the tolerance in proportion to this, SPICE's default. */
const DEFAULT_RELTOL = 1e-3;
/** An input that moves by less than this share of the supply is not a logic signal. */
const LOGIC_SWING = 0.3;
/** Logic may have this share of other devices, such as pad diodes and package inductors. */
const OTHER_DEVICES_IN_LOGIC = 0.05;
/** The current of a source follows from the voltages and their slopes, and has a corner wherever a slope has. */
const SOURCE_CURRENT_LENIENCE = 50;
/** A node inside a gate's stack follows quickly and passes nothing on, yet would set many of the steps. */
const STACK_LENIENCE = 3;
/** A gain stage magnifies the errors of its inputs. Held to their tolerance, it would keep the steps tiny. */
const OPEN_LOOP_GAIN = 1e4;
const SMALLEST_SIGNAL = 1e-3;

const swingOf = ({ low, high }: Excitation): number => high - low;

/** Tolerances that suit the circuit, so that a user sets none. */
export function chooseScales(circuit: Circuit, instances: readonly Instance[], reltol: number, span: number): Scales {
  const voltages = circuit.excitations.filter((excitation) => excitation.kind === 'voltage');
  const supply = voltages.reduce((largest, { low, high }) => Math.max(largest, high, -low), 0) || 1;
  const smallestSwing = voltages.reduce((least, source) => Math.min(least, swingOf(source) || least), supply);
  const count = (letters: string): number =>
    instances.reduce((total, { device }) => total + Number(letters.includes(device.name[0])), 0);
  const mosfets = instances.reduce((total, { device }) => total + Number(device.channel !== undefined), 0);
  const isMos = mosfets > 0 && instances.length - mosfets - count('rcv') <= OTHER_DEVICES_IN_LOGIC * mosfets;

  const isCmos = isMos && [1, -1].every((channel) => instances.some(({ device }) => device.channel === channel));
  const isLogic = isCmos && smallestSwing >= LOGIC_SWING * supply && !voltages.some((source) => source.oscillates);
  let usual = isMos || count('rclkvi') === instances.length ? MILD_TOLERANCE : ANALOGUE_TOLERANCE;
  const isStaticLogic = isLogic && isStatic(circuit, instances);
  if (isLogic) usual = isStaticLogic ? LOGIC_TOLERANCE : DYNAMIC_LOGIC_TOLERANCE;
  const voltage = isLogic ? supply : Math.max(Math.min(smallestSwing, 1), SMALLEST_SIGNAL);
  const current = voltage * typicalConductance(circuit);

  const scaleOf = { voltage, current: SOURCE_CURRENT_LENIENCE * current, mode: 1 };
  const nominal = Float64Array.from(circuit.unknowns.kinds, (kind) => scaleOf[kind]);
  for (const instance of instances) {
    const { inductance } = instance.device;
    if (inductance) nominal[circuit.branchOf(instance)] = Math.min(current, (voltage * span) / Math.abs(inductance));
  }
  if (isStaticLogic) for (const node of stackNodes(instances, nominal.length)) nominal[node] *= STACK_LENIENCE;
  for (const node of gainStageOutputs(instances)) nominal[node] *= OPEN_LOOP_GAIN;
  return { tolerance: usual * Math.min(1, (reltol || DEFAULT_RELTOL) / DEFAULT_RELTOL), nominal };
}

/** The nodes between the gain stage of an operational amplifier and the one resistor that it drives. */
function gainStageOutputs(instances: readonly Instance[]): number[] {
  const stages = instances.filter(({ device }) => (device.voltageGain ?? 0) >= OPEN_LOOP_GAIN);
  if (stages.length === 0) return [];
  const lettersAt = new Map(stages.map(({ nodes }) => [nodes[0], '']));
  lettersAt.delete(GROUND);
  for (const { device, nodes } of instances) {
    for (const node of nodes) if (lettersAt.has(node)) lettersAt.set(node, lettersAt.get(node) + device.name[0]);
  }
  return [...lettersAt].filter(([, letters]) => letters === 'er' || letters === 're').map(([node]) => node);
}

/** The nodes between transistors in series, in one well, that drive no gate. */
function stackNodes(instances: readonly Instance[], size: number): number[] {
  const channelEnds = new Int32Array(size);
  const wells = new Int32Array(size);
  const isExcluded = new Uint8Array(size);
  for (const { device, nodes } of instances) {
    if (device.name[0] === 'c') continue;
    for (let terminal = 0; terminal < nodes.length; terminal++) {
      const node = nodes[terminal];
      if (node === GROUND) continue;
      const isChannelEnd = device.channel !== undefined && (terminal === 0 || terminal === 2);
      if (!isChannelEnd || (channelEnds[node]++ > 0 && wells[node] !== nodes[3])) isExcluded[node] = 1;
      wells[node] = nodes[3];
    }
  }
  return [...channelEnds.keys()].filter((node) => channelEnds[node] === 2 && !isExcluded[node]);
}

/** In static gates, every signal drives as many n channels as p channels. */
function isStatic({ unknowns }: Circuit, instances: readonly Instance[]): boolean {
  const balance = new Int32Array(unknowns.size + 1);
  for (const { device, nodes } of instances) if (device.channel) balance[nodes[1] + 1] += device.channel;
  return balance.every((surplus) => surplus === 0);
}

/** An implicit step of so many time constants damps an unstable pole, and so do the parts of a starting step. */
const DAMPING_STEP = 30;

/**
 * Below 10 fs, rounding errors in the currents of capacitors take over. Macromodels make zeros from negative
 * capacitors, and count on steps of a picosecond or more to damp the unstable poles that come with them. So does a
 * transistor whose card leaves a junction with a negative capacitance, but its pole is known, and less may do.
 */
export function shortestStep({ network }: Circuit, span: number): number {
  const damping = Math.min(DAMPING_STEP * network.unstableTime, 1e-12, 1e-5 * span);
  return Math.max(damping, Math.min(1e-14, 1e-7 * span), 1e-11 * span);
}

/** The geometric mean of the resistors, each taken as between 1 Ω and 100 kΩ. */
function typicalConductance({ network: { conductances } }: Circuit): number {
  if (conductances.length === 0) return 1e-3;
  let logarithms = 0;
  for (let k = 2; k < conductances.length; k += 4) logarithms += Math.log(Math.min(1, Math.max(1e-5, conductances[k])));
  return Math.exp((4 * logarithms) / conductances.length);
}
