/** How what lies around a device shifts its parameters. */
import type { Layout } from './layout.ts';
import type { Parameters } from './parameters.ts';

/** The stress from the trench isolation at the distances `sa` and `sb`. */
export function stressed(p: Parameters, layout: Layout, relativeWarming: number): Partial<Parameters> {
  const { sa, sb, sd, nf, length } = layout;
  if (!(sa > 0 && sb > 0 && (nf === 1 || sd > 0))) return {};
  const closeness = (distance: number): number => 1 / (distance + 0.5 * length);
  let actual = 0;
  for (let finger = 0; finger < nf; finger++) {
    actual += (closeness(sa + finger * (sd + length)) + closeness(sb + finger * (sd + length))) / nf;
  }
  const reference = closeness(p.saref) + closeness(p.sbref);

  const sizeFactor = (lengthPower: number, widthPower: number, l: number, w: number, both: number): number => {
    const perLength = (length + p.xl) ** -lengthPower;
    const perWidth = (layout.fingerWidth + p.xw + p.wlod) ** -widthPower;
    return 1 + l * perLength + w * perWidth + both * perLength * perWidth;
  };
  const forMobility = sizeFactor(p.llodku0, p.wlodku0, p.lku0, p.wku0, p.pku0) * (1 + p.tku0 * relativeWarming);
  const forThreshold = sizeFactor(p.llodvth, p.wlodvth, p.lkvth0, p.wkvth0, p.pkvth0);
  const gain = (sensitivity: number): number => (1 + sensitivity * actual) / (1 + sensitivity * reference);
  const mobility = p.ku0 / (forMobility + 1e-9);
  const shift = (sensitivity: number, power: number): number =>
    sensitivity === 0 ? 0 : (sensitivity / forThreshold ** power) * (actual - reference);
  return {
    u0: p.u0 * gain(mobility),
    vsat: p.vsat * gain(Math.min(Math.max(p.kvsat, -1), 1) * mobility),
    vth0: p.vth0 + shift(p.kvth0, 1),
    k2: p.k2 + shift(p.stk2, p.lodk2),
    eta0: p.eta0 + shift(p.steta0, p.lodeta0),
  };
}

/** The three integrals over the gate of the ions that the edge of a well scatters. */
function scatteredIons({ sca, scb, scc, sc, fingerWidth }: Layout, scref: number): number[] {
  if ((sca ?? scb ?? scc) !== undefined || !(sc > 0)) return [sca ?? 0, scb ?? 0, scc ?? 0];
  const far = sc + fingerWidth;
  const meanOfDecay = (rate: number): number => {
    const tail = (distance: number): number =>
      (distance / rate + scref / rate ** 2) * Math.exp((-rate * distance) / scref);
    return (tail(sc) - tail(far)) / fingerWidth;
  };
  return [scref ** 2 / (sc * far), meanOfDecay(10), meanOfDecay(20)];
}

export function nearWellEdge(p: Parameters, layout: Layout): Partial<Parameters> {
  const [first, second, third] = scatteredIons(layout, p.scref);
  const dose = first + p.web * second + p.wec * third;
  return {
    vth0: p.vth0 + p.kvth0we * dose,
    k2: p.k2 + p.k2we * dose,
    u0: p.u0 * Math.max(1 + p.ku0we * dose, 0),
  };
}
