/** Direct tunnelling through the gate's oxide (Cao and others 2000). */
import type { Expr } from '@waverelax/model';
import { depletionDrop, effectiveFlatBand } from '../bsim/charges.ts';
import type { Inversion } from '../bsim/inversion.ts';
import { ENDS } from '../bsim/junctions.ts';
import { math } from '../bsim/notation.ts';
import { boundedExp, softPlus } from '../bsim/smoothing.ts';
import type { Terminals } from '../bsim/terminals.ts';
import type { Switches } from './equations.ts';
import type { Bsim4Slots } from './set-up.ts';

/** The prefactor in A/V², and the barrier's height in the exponent, for one kind of carrier. */
interface Carrier {
  readonly prefactor: Expr | number;
  readonly barrier: Expr | number;
}

const CONDUCTION_ELECTRONS = { prefactor: 4.97232e-7, barrier: 7.45669e11 };
const VALENCE_ELECTRONS = { prefactor: 3.75956e-7, barrier: 9.82222e11 };
const HOLES = { prefactor: 3.42537e-7, barrier: 1.16645e12 };

const channelCarrier = ({ polarity }: Bsim4Slots): Carrier => ({
  prefactor: math`${polarity} > 0 ? ${CONDUCTION_ELECTRONS.prefactor} : ${HOLES.prefactor}`,
  barrier: math`${polarity} > 0 ? ${CONDUCTION_ELECTRONS.barrier} : ${HOLES.barrier}`,
});

type Path = 'igc' | 'igs' | 'igd' | 'igbacc' | 'igbinv';

/** The current through a strip of this length in all fingers, per square volt, at the oxide voltage `vox`. */
function transmission(p: Bsim4Slots, path: Path, carrier: Carrier, tox: Expr, length: Expr, vox: Expr): Expr {
  const area = math`${p.channels} * ${p.weff} * ${length}`;
  const exponent = math`-${carrier.barrier} * ${tox} * (${p[`a${path}`]} - ${p[`b${path}`]} * ${vox})
    * (1 + ${p[`c${path}`]} * ${vox})`;
  return math`${area} * ${carrier.prefactor} * (${p.toxref} / ${tox})^${p.ntox} / ${tox}^2 * ${boundedExp(exponent)}`;
}

/** The voltage that stands for the density of the carriers that tunnel. */
function supply(p: Bsim4Slots, ideality: Expr, drive: Expr): Expr {
  const slope = math`${ideality} * ${p.vtBarrier}`;
  return math`${slope} * ${softPlus(math`${drive} / ${slope}`)}`;
}

/** The shares of the gate-to-channel current that reach source and drain. */
function shares(p: Bsim4Slots, switches: Switches, vgst: Expr, vdseff: Expr): [Expr, Expr] {
  const steepness = math`${channelCarrier(p).barrier} * ${p.toxe} * ${switches.version < 47 ? math`-${p.toxe}` : 1}`;
  const computed = math`${steepness} / ${vgst}^2 * (1 - 0.5 * ${vdseff} / ${vgst})`;
  const fall = math`(${p.givesPigcd} ? ${p.pigcd} : ${computed}) * ${vdseff}`;
  const atDrain = boundedExp(math`-${fall}`);
  const norm = math`1 / (${fall}^2 + 2e-4)`;
  return [math`(${atDrain} + ${fall} - 0.9999) * ${norm}`, math`(1.0001 - (1 + ${fall}) * ${atDrain}) * ${norm}`];
}

export function conductThroughOxide(
  terminals: Terminals,
  p: Bsim4Slots,
  switches: Switches,
  { vgs, vgst, vth, body }: Inversion,
  vdseff: Expr,
  flatBand: Expr,
): void {
  const vgb = math`${vgs} - ${body.vbs}`;
  const effective = effectiveFlatBand(vgb, flatBand);
  const accumulation = math`max(${flatBand} - ${effective}, 0)`;
  const inversion = math`abs(${depletionDrop(p, math`${vgb} - ${effective} - ${vgst}`)}) + ${vgst}`;

  // From version 4.8 the currents are in proportion to the voltages at the terminals.
  const { bias } = terminals;
  const [toChannel, toBody] = switches.version < 48 ? [vgs, vgb] : [bias.vgs, math`${bias.vgs} - ${bias.vbs}`];

  if (switches.igcmod) {
    const carrier = channelCarrier(p);
    const density = supply(p, p.nigc, math`${vgs} - ${switches.igcmod === 1 ? p.vth0 : vth}`);
    const current = math`${toChannel} * ${density} * ${transmission(p, 'igc', carrier, p.toxe, p.leff, inversion)}`;
    const [toSource, toDrain] = shares(p, switches, vgst, vdseff);
    terminals.conductToEnds('gate', math`${current} * ${toSource}`, math`${current} * ${toDrain}`);
    for (const end of ENDS) {
      const voltage = terminals.across('gate', end);
      const vox = math`sqrt((${voltage} - (${p.vfbsd} + ${p.vfbsdoff}))^2 + 1e-4)`;
      const [path, length] = end === 'source' ? (['igs', p.dlcig] as const) : (['igd', p.dlcigd] as const);
      const throughEdge = transmission(p, path, carrier, math`${p.toxe} * ${p.poxedge}`, length, vox);
      terminals.conduct('gate', end, math`${voltage} * ${vox} * ${throughEdge}`);
    }
  }
  if (switches.igbmod) {
    const accumulated = math`${supply(p, p.nigbacc, math`${flatBand} - ${vgb}`)}
      * ${transmission(p, 'igbacc', CONDUCTION_ELECTRONS, p.toxe, p.leff, accumulation)}`;
    const inverted = math`${supply(p, p.nigbinv, math`${inversion} - ${p.eigbinv}`)}
      * ${transmission(p, 'igbinv', VALENCE_ELECTRONS, p.toxe, p.leff, inversion)}`;
    terminals.conduct('gate', 'body', math`${toBody} * (${accumulated} + ${inverted})`);
  }
}
