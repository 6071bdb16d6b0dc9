/** The charges under the gate, per area. Those with a layer thickness follow Liu, Jin, King and Hu (1999). */
import type { Expr, Term } from '@waverelax/model';
import type { Inversion } from './inversion.ts';
import { math } from './notation.ts';
import type { CommonSlots } from './parameters.ts';
import { CHARGE, SILICON_PERMITTIVITY } from './silicon.ts';
import { boundedExp, saturating, smoothMin, smoothRamp } from './smoothing.ts';
import type { Terminals } from './terminals.ts';

/** The gate's charge, by what balances it: the body, and the ends of the channel that act as source and drain. */
export interface GateCharges {
  readonly body: Expr;
  readonly source: Expr;
  readonly drain: Expr;
}

/** The drain's share of the channel's charge in saturation, in per cent. */
export type Partition = 0 | 40 | 50;

/** A negative `xpart` turns these charges off. */
export function partitionOf(xpart: number): Partition | undefined {
  if (xpart < 0) return undefined;
  if (xpart === 0.5) return 50;
  return xpart < 0.5 ? 40 : 0;
}

/** What every charge model starts from. */
export interface ChargeState {
  readonly partition: Partition;
  readonly abulk: Expr;
  readonly vds: Expr;
  /** From the gate, after its depletion, to the body. */
  readonly vgb: Expr;
  readonly flatBand: Expr;
  readonly vgst: Expr;
}

/** The drop over the oxide that a depletion layer takes from `voltage`. Below 0 the oxide takes it all. */
export function depletionDrop({ k1ox }: CommonSlots, voltage: Expr): Expr {
  const depleted = math`${k1ox} * (sqrt(0.25 * ${k1ox}^2 + ${voltage}) - 0.5 * ${k1ox})`;
  return math`${voltage} <= 0 ? ${voltage} : ${depleted}`;
}

/** The flat-band voltage, or `vgb` in accumulation. */
export const effectiveFlatBand = (vgb: Expr, flatBand: Expr): Expr => smoothMin(vgb, flatBand, 0.02);

/** The drop over the oxide for the body's charge at zero drain bias, from accumulation to inversion. */
function smoothBodyDrop(p: CommonSlots, { vgb, flatBand, vgst }: ChargeState): Expr {
  const effective = effectiveFlatBand(vgb, flatBand);
  return math`${effective} - ${flatBand} + ${depletionDrop(p, math`${vgb} - ${effective} - ${vgst}`)}`;
}

/**
 * Integrates along a channel with the overdrive `vgst` and the drop `vds`, and shares the charge between its ends
 * (Ward and Dutton 1978).
 */
function withChannel(bodyCharge: Expr, cox: Expr, vgst: Expr, vds: Expr, state: ChargeState): GateCharges {
  const fall = math`${state.abulk} * ${vds}`;
  const middle = math`${vgst} - 0.5 * ${fall}`;
  const taper = math`${fall} / (${middle} + 1e-20)`;
  const half = math`0.5 * ${middle} + ${fall} * ${taper} / 24`;
  const imbalances: Record<Partition, Term> = {
    0: math`${fall} * (0.5 - ${taper} / 12)`,
    40: math`${fall} * (1 / 12 - ${taper}^2 / 240)`,
    50: 0,
  };
  const imbalance = imbalances[state.partition];
  return {
    body: math`${bodyCharge} + ${cox} * (${fall} - ${vds}) * (0.5 - ${taper} / 12)`,
    source: math`${cox} * (${half} + ${imbalance})`,
    drain: math`${cox} * (${half} - ${imbalance})`,
  };
}

/** With corners at flat band and at saturation. */
export function abruptCharges(p: CommonSlots, state: ChargeState): GateCharges {
  const { vgb, flatBand, vgst, vds, abulk } = state;
  const bodyCharge = math`${p.coxe} * ${depletionDrop(p, math`${vgb} - ${flatBand} - ${vgst}`)}`;
  return withChannel(bodyCharge, p.coxe, vgst, math`min(${vds}, ${vgst} / ${abulk})`, state);
}

/** The long-channel model, with a threshold of its own and no weak inversion. */
export function piecewiseCharges(p: CommonSlots, { vgs, body }: Inversion, state: ChargeState): GateCharges {
  const { vgb, vds, abulk } = state;
  const depletion = math`${p.k1ox} * ${body.rootPotential}`;
  const overdrive = math`${vgs} - (${p.vfbcv} + ${p.phi}) - ${depletion}`;
  const vgst = math`max(${overdrive}, 0)`;
  const drop = math`${overdrive} > 0 ? ${depletion} : ${depletionDrop(p, math`${vgb} - ${p.vfbcv}`)}`;
  return withChannel(math`${p.coxe} * ${drop}`, p.coxe, vgst, math`min(${vds}, ${vgst} / ${abulk})`, state);
}

const smoothDrop = (vgst: Expr, { vds, abulk }: ChargeState): Expr => saturating(vds, math`${vgst} / ${abulk}`, 0.02);

/** One expression for all regions. */
export function smoothCharges(p: CommonSlots, state: ChargeState): GateCharges {
  const bodyCharge = math`${p.coxe} * ${smoothBodyDrop(p, state)}`;
  return withChannel(bodyCharge, p.coxe, state.vgst, smoothDrop(state.vgst, state), state);
}

/** The physical oxide, and how the inversion layer under it lies. */
export interface Layers {
  readonly tox: Expr;
  readonly cox: Expr;
  /** The depth of the inversion charge, at this overdrive. */
  readonly inversionDepth: (vgst: Expr) => Expr;
  /** Whether the overdrive is kept positive as the surface potential rises. */
  readonly boundsOverdrive: boolean;
}

/** The capacitance per area of an oxide in series with a depth of silicon. */
export const throughDepth = (cox: Expr, depth: Expr): Expr =>
  math`${cox} / (1 + ${cox} / ${SILICON_PERMITTIVITY} * ${depth})`;

/** As `smoothCharges`, with each charge at its depth below the oxide. */
export function layeredCharges(p: CommonSlots, state: ChargeState, layers: Layers): GateCharges {
  const { tox, cox, inversionDepth } = layers;
  const { vgb, flatBand, vgst } = state;
  const debye = math`sqrt(${SILICON_PERMITTIVITY / (1e6 * CHARGE)} * ${p.vtNominal} / ${p.ndep}) / 3`;
  const steepness = math`${p.acde} * (${p.ndep} / 2e16)^-0.25 / (1e8 * ${tox})`;
  const bodyDepth = math`${debye} * ${boundedExp(math`${steepness} * (${vgb} - ${flatBand})`)}`;
  const bodyCapacitance = throughDepth(cox, smoothMin(bodyDepth, debye, math`1e-3 * ${tox}`));

  // The surface potential goes on rising in strong inversion, which takes from the overdrive.
  const gamma = math`${p.k1ox} > 0 ? ${p.k1ox} : 0.5`;
  const growth = math`${vgst} * (${vgst} + 2 * ${gamma} * sqrt(${p.phi})) / (${p.moin} * ${p.vt} * ${gamma}^2)`;
  const rest = math`${vgst} - ${p.vt} * log(1 + ${growth})`;
  const overdrive = layers.boundsOverdrive
    ? smoothRamp(math`${rest} - 0.001`, math`0.004 * ${vgst}`)
    : math`max(${rest}, 0)`;

  const bodyCharge = math`${bodyCapacitance} * ${smoothBodyDrop(p, state)}`;
  const channelCapacitance = throughDepth(cox, inversionDepth(vgst));
  return withChannel(bodyCharge, channelCapacitance, overdrive, smoothDrop(overdrive, state), state);
}

export function storeGateCharges(terminals: Terminals, p: CommonSlots, { body, source, drain }: GateCharges): void {
  const area = math`${p.chargedChannels} * ${p.weffCV} * ${p.leffCV}`;
  terminals.store('gate', 'body', math`${area} * ${body}`);
  terminals.store('gate', 'source', math`${area} * ${terminals.oriented(source, drain)}`);
  terminals.store('gate', 'drain', math`${area} * ${terminals.oriented(drain, source)}`);
}
