/** The card of a BSIM3 model. */
import type { Settings } from '../../../netlist/settings.ts';
import { ModelCard, type NamesOf, type Numbers, readSwitch, readVersion } from '../bsim/card.ts';
import { COMMON_FIXED, COMMON_INERT, COMMON_SCALED } from '../bsim/parameters.ts';

const FIXED = [
  ...COMMON_FIXED,
  'tox=1.5e-8 toxm=tox js=1e-4 jsw nj=1 xti=3 ijth=0.1',
  'cj=5e-4 pb=1 mj=0.5 cjsw=5e-10 pbsw=1 mjsw=0.33 cjswg=cjsw pbswg=pbsw mjswg=mjsw',
] as const;

const SCALED = [...COMMON_SCALED, 'ckappa=0.6'] as const;

/** Those of noise, and those that only `nqsmod=1` or another `acm` reads. */
const INERT = 'noimod elm lelm welm pelm calcacm hdif ldif ld rd rs rdc rsc wmlt';

/** The parameters that version 3.2 brought. */
const ADDITIONS =
  'xl xw toxm vfb alpha1 ijth noff voffcv acde moin tcj tcjsw tcjswg tpb tpbsw tpbswg llc lwc lwlc wlc wwc wwlc';

export type Parameter = NamesOf<(typeof FIXED | typeof SCALED)[number]>;
export type Card = ModelCard<Parameter>;
export type CardSwitches = Numbers<'version' | 'mobmod' | 'capmod'>;

export function refuseNonQuasiStatic(settings: Settings): void {
  readSwitch(settings, 'nqsmod', 0, [0]);
  settings.allow('acnqsmod');
}

export function readSwitches(settings: Settings): CardSwitches {
  const version = readVersion(settings, [31, 32, 33]);
  refuseNonQuasiStatic(settings);
  readSwitch(settings, 'acm', 0, [0]);
  const capmods = version < 32 ? [0, 1, 2] : [0, 1, 2, 3];
  return {
    version,
    mobmod: readSwitch(settings, 'mobmod', 1, [1, 2, 3]),
    capmod: readSwitch(settings, 'capmod', Math.max(...capmods), capmods),
  };
}

export function readCard(settings: Settings, { version, mobmod }: CardSwitches, polarity: number): Card {
  settings.allow(`${COMMON_INERT} ${INERT}`);
  const bodyUnit = mobmod === 3 ? 1 : 1e-9;
  const defaults = {
    u0: polarity > 0 ? 0.067 : 0.025,
    ua: 2.25e-9,
    ua1: 4.31e-9,
    ub: 5.87e-19,
    ub1: -7.61e-18,
    uc: -0.0465 * bodyUnit,
    uc1: -0.056 * bodyUnit,
    beta0: 30,
  };
  return new ModelCard<Parameter>(
    settings,
    { fixed: FIXED, scaled: SCALED },
    {
      defaults,
      highestDopings: { ndep: 1e20, ngate: 1.000001e24 },
      spellings: { vth0: ['vth0', 'vtho'], ndep: ['nch', 'npeak'], lpe0: ['nlx'] },
      absent: version < 32 ? ADDITIONS.split(' ') : [],
    },
  );
}
