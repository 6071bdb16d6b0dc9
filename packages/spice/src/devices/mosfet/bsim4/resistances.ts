/** The networks of resistances at source, drain, gate and body. */
import { ENDS, type End } from '../bsim/junctions.ts';
import { inSeries, outerOf, type Resistance } from '../mos/transistor.ts';
import { squaresOf } from './diffusions.ts';
import type { Layout } from './layout.ts';
import type { Card, Parameters } from './parameters.ts';
import type { Model, Values } from './set-up.ts';

/** What stands for a resistance that a switch asks for, and the parameters make 0. */
const LEAST_RESISTANCE = 1e-3;

export function seriesResistance({ card, switches }: Model, layout: Layout, width: number, end: End): number {
  const resistance = Math.max(card.values.rsh, 0) * Math.max(squaresOf(card.values, layout, width, end), 0);
  return (resistance || switches.rdsmod * LEAST_RESISTANCE) / layout.copies;
}

export function gateConductance(p: Parameters, { xgw, ngcon, nf, length, copies }: Layout, width: number): number {
  const resistance = (p.rshg * (xgw + width / (3 * ngcon))) / (ngcon * nf * (length + p.xl - p.xgl));
  return copies / (resistance > 0 ? resistance : LEAST_RESISTANCE);
}

type BodyResistances = Pick<Layout, 'rbdb' | 'rbsb' | 'rbpb' | 'rbps' | 'rbpd'>;

/** For `rbodymod=2`. A card that leaves out some of the prefactors gets three resistances, or one. */
function scalableBody(card: Card, p: Values, nf: number): BodyResistances {
  const scaled = (prefactor: number, l: number, w: number, fingers: number): number =>
    prefactor * (1e6 * p.leff) ** l * (1e6 * p.weff) ** w * nf ** fingers;
  const parallel = (a: number, b: number): number => (a * b) / (a + b);
  const underJunction = (x: number, y: number): number =>
    parallel(scaled(x, p.rbsdbxl, p.rbsdbxw, p.rbsdbxnf), scaled(y, p.rbsdbyl, p.rbsdbyw, p.rbsdbynf));
  const hasThree = card.has('rbps0') && card.has('rbpd0');
  const hasFive = hasThree && (card.has('rbsbx0') || card.has('rbsby0')) && (card.has('rbdbx0') || card.has('rbdby0'));
  return {
    rbpb: parallel(scaled(p.rbpbx0, p.rbpbxl, p.rbpbxw, p.rbpbxnf), scaled(p.rbpby0, p.rbpbyl, p.rbpbyw, p.rbpbynf)),
    rbps: hasThree ? scaled(p.rbps0, p.rbpsl, p.rbpsw, p.rbpsnf) : 0,
    rbpd: hasThree ? scaled(p.rbpd0, p.rbpdl, p.rbpdw, p.rbpdnf) : 0,
    rbsb: hasFive ? underJunction(p.rbsbx0, p.rbsby0) : Infinity,
    rbdb: hasFive ? underJunction(p.rbdbx0, p.rbdby0) : Infinity,
  };
}

function bodyNetwork(card: Card, p: Values, layout: Layout): Resistance[] {
  if (layout.rbodymod === 0) return [];
  const { rbpb, rbps, rbpd, rbsb, rbdb } = layout.rbodymod === 1 ? layout : scalableBody(card, p, layout.nf);
  const conductance = (resistance: number): number =>
    layout.copies * (p.gbmin + 1 / Math.max(resistance, LEAST_RESISTANCE));
  return [
    { inner: 'body', outer: 'outerBody', conductance: conductance(rbpb) },
    { inner: 'sourceBody', outer: 'body', conductance: conductance(rbps) },
    { inner: 'drainBody', outer: 'body', conductance: conductance(rbpd) },
    { inner: 'sourceBody', outer: 'outerBody', conductance: conductance(rbsb) },
    { inner: 'drainBody', outer: 'outerBody', conductance: conductance(rbdb) },
  ];
}

export function resistancesOf({ card, switches }: Model, p: Values, layout: Layout): Resistance[] {
  const gateNetworks: Resistance[][] = [
    [],
    [{ inner: 'gate', outer: 'outerGate', conductance: p.gateConductance }],
    [{ inner: 'gate', outer: 'outerGate' }],
    [
      { inner: 'midGate', outer: 'outerGate', conductance: p.gateConductance },
      { inner: 'gate', outer: 'midGate' },
    ],
  ];
  const series = (end: End): Resistance[] =>
    switches.rdsmod ? [{ inner: end, outer: outerOf(end) }] : inSeries(end, p[`${end}Resistance`]);
  return [...ENDS.flatMap(series), ...gateNetworks[layout.rgatemod], ...bodyNetwork(card, p, layout)];
}
