/** The models of SPICE 2, with Meyer's capacitances. */
import {
  add,
  ddt,
  div,
  type Expr,
  less,
  max,
  min,
  mul,
  neg,
  rate,
  select,
  square,
  sub,
  sum,
  variable,
} from '@waverelax/model';
import { ifNonZero, partFamily, type Slots } from '../../../circuit/part.ts';
import type { Settings } from '../../../netlist/settings.ts';
import type { DeckContext } from '../../context.ts';
import { depletionAt, depletionCharge, excess } from '../../junction.ts';
import { bandGap, type Temperatures, thermalVoltage } from '../../physics.ts';
import { level1 } from './level1.ts';
import { level2 } from './level2.ts';
import { level3 } from './level3.ts';
import { type Channel, readProcess } from './process.ts';
import { readGeometry, transistorOf, type Value } from './sizing.ts';
import type { MosModel } from './transistor.ts';

const [DRAIN, GATE, SOURCE, BULK] = [0, 1, 2, 3];
const LEVELS = [level1, level2, level3];
/** Without this floor the gate capacitance would leap from source to drain as vds changes sign near threshold. */
const LEAST_SATURATION_VOLTAGE = 0.025;

/** The gate's capacitances (Meyer 1971) to the end that acts as source, to the other end and to the bulk. */
function meyerCapacitances({ overdrive, saturationVoltage }: Channel, vds: Expr, oxide: Expr, phi: number) {
  const depletion = max(mul(-1 / phi, overdrive), 0);
  const inverted = mul(mul(2 / 3, oxide), max(sub(1, mul(2, depletion)), 0));
  const saturation = max(saturationVoltage, LEAST_SATURATION_VOLTAGE);
  const share = div(saturation, sub(mul(2, saturation), min(vds, saturation)));
  return {
    near: mul(inverted, sub(1, square(sub(1, share)))),
    far: mul(inverted, sub(1, square(share))),
    bulk: mul(oxide, min(depletion, 1)),
  };
}

/** Levels 1 to 3. */
export function readClassicModel(
  settings: Settings,
  level: number,
  polarity: number,
  temperatures: Temperatures,
  deck: DeckContext,
): MosModel {
  settings.allow('kf af nlev gdsnoi');
  const process = readProcess(settings, level, polarity, temperatures);
  const channelModel = LEVELS[level - 1](settings, process);
  const geometry = readGeometry(settings);
  const [potential, fc] = [settings.positive('pb', 0.8), settings.number('fc', 0.5)];
  const bottom = depletionAt(potential, settings.number('mj', 0.5), fc, temperatures);
  const sidewall = depletionAt(potential, settings.number('mjsw', level === 1 ? 0.5 : 0.33), fc, temperatures);
  const gapInThermalVolts = (kelvin: number): number => bandGap(kelvin) / thermalVoltage(kelvin);
  const heating = Math.exp(gapInThermalVolts(temperatures.nominal) - gapInThermalVolts(temperatures.actual));

  const across = (a: number, b: number): Expr =>
    polarity > 0 ? sub(variable(a), variable(b)) : sub(variable(b), variable(a));

  /** The current from the bulk into one end. */
  const junction = (end: number, side: 'source' | 'drain', slots: Slots<Value>): Expr => {
    const bias = across(BULK, end);
    const diode = mul(slots[`${side}Saturation`], excess(bias, process.thermal, geometry.is || 1e-14));
    const charge = depletionCharge(bias, [slots[`${side}Bottom`], bottom], [slots[`${side}Sidewall`], sidewall]);
    return mul(polarity, sum([diode, mul(deck.conditions.gmin, bias), ddt(charge)]));
  };

  const part = partFamily<Value>(4, (slots) => {
    const signedVds = across(DRAIN, SOURCE);
    const isReversed = less(signedVds, 0);
    const fromSource = (terminal: number): Expr =>
      select(isReversed, across(terminal, DRAIN), across(terminal, SOURCE));
    const vds = select(isReversed, neg(signedVds), signedVds);
    const channel = channelModel({ vgs: fromSource(GATE), vds, vbs: fromSource(BULK) }, slots);
    const drainToSource = mul(select(isReversed, -polarity, polarity), channel.current);

    const { near, far, bulk } = meyerCapacitances(channel, vds, slots.oxide, process.phi);
    // Meyer's capacitances are the slopes of no charges, so they stay as SPICE defines them.
    const fromGate = (terminal: number, overlap: Expr, meyer: Expr): Expr => {
      const capacitance = add(overlap, ifNonZero(slots.oxide, meyer));
      return ifNonZero(add(overlap, slots.oxide), mul(capacitance, sub(rate(GATE), rate(terminal))));
    };
    const gateToSource = fromGate(SOURCE, slots.sourceOverlap, select(isReversed, far, near));
    const gateToDrain = fromGate(DRAIN, slots.drainOverlap, select(isReversed, near, far));
    const gateToBulk = fromGate(BULK, slots.bulkOverlap, bulk);
    const bulkToDrain = junction(DRAIN, 'drain', slots);
    const bulkToSource = junction(SOURCE, 'source', slots);
    return [
      sub(drainToSource, add(gateToDrain, bulkToDrain)),
      sum([gateToSource, gateToDrain, gateToBulk]),
      neg(sum([drainToSource, gateToSource, bulkToSource])),
      sub(add(bulkToDrain, bulkToSource), gateToBulk),
      sub(fromSource(GATE), channel.overdrive),
    ];
  });
  const model = { ...geometry, part, level, process, heating };
  return { polarity, transistor: (line) => transistorOf(model, line, deck.conditions) };
}
