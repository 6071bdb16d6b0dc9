/** The parameters that have one meaning in BSIM3 and BSIM4. They keep the names of the manuals. */
import type { Slots } from '../../../circuit/part.ts';
import type { NamesOf } from './card.ts';

export const COMMON_FIXED = [
  'binunit=1 paramchk xpart rsh cgso cgdo cgbo tpb tcj tpbsw tcjsw tpbswg tcjswg',
  'xl lint dlc=lint ll lw lwl llc=ll lwc=lw lwlc=lwl lln=1 lwn=1',
  'xw wint dwc=wint wl ww wwl wlc=wl wwc=ww wwlc=wwl wln=1 wwn=1',
] as const;

export const COMMON_SCALED = [
  'ndep=1.7e17 nsub=6e16 ngate xj=1.5e-7 gamma1 gamma2 vbx vbm=-3 xt=1.55e-7',
  'vth0 vfb k1 k2 k3=80 k3b w0=2.5e-6 lpe0=1.74e-7 kt1=-0.11 kt1l kt2=0.022',
  'dvt0=2.2 dvt1=0.53 dvt2=-0.032 dvt0w dvt1w=5.3e6 dvt2w=-0.032 drout=0.56 dsub=drout eta0=0.08 etab=-0.07',
  'voff=-0.08 nfactor=1 cdsc=2.4e-4 cdscb cdscd cit',
  'u0 ua ub uc ua1 ub1 uc1 ute=-1.5 vsat=8e4 at=3.3e4',
  'a0=1 ags a1 a2=1 b0 b1 keta=-0.047 dwg dwb delta=0.01 rdsw prwg prwb prt wr=1',
  'pclm=1.3 pdiblc1=0.39 pdiblc2=0.0086 pdiblcb pscbe1=4.24e8 pscbe2=1e-5 pvag alpha0 alpha1 beta0',
  'cgsl cgdl cf clc=1e-7 cle=0.6 vfbcv=-1 noff=1 voffcv acde=1 moin=15',
] as const;

export type CommonParameter = NamesOf<(typeof COMMON_FIXED | typeof COMMON_SCALED)[number]>;

/** Parameters of noise and of safe operating areas, and the bounds of bins. */
export const COMMON_INERT = [
  'lmin lmax wmin wmax acnqsmod noia noib noic em ef af kf lintnoi',
  'vgs_max vgd_max vgb_max vds_max vbs_max vbd_max vgsr_max vgdr_max vgbr_max vbsr_max vbdr_max',
].join(' ');

/** What set-up derives for both generations. */
export interface Derived {
  readonly polarity: number;
  /** How many channels lie in parallel for the currents, and for the charges: fingers times copies. */
  readonly channels: number;
  readonly chargedChannels: number;
  /** The effective length and width of one finger, for its current and for its charges. */
  readonly leff: number;
  readonly weff: number;
  readonly leffCV: number;
  readonly weffCV: number;
  /** The electrical thickness of the oxide, and its capacitance per area. */
  readonly toxe: number;
  readonly coxe: number;
  readonly vt: number;
  readonly vtNominal: number;
  readonly relativeWarming: number;
  /** The surface potential in strong inversion, and the built-in potential of source and drain. */
  readonly phi: number;
  readonly vbi: number;
  /** `k1` and `k2` for the actual oxide. */
  readonly k1ox: number;
  readonly k2ox: number;
  /** The body bias beyond which the threshold would fall again. */
  readonly vbc: number;
  /** The characteristic length of the velocity-saturated region. */
  readonly litl: number;
  readonly ckappas: number;
  readonly ckappad: number;
}

/** The parameters at a device's size and temperature. `vth0` has the sign of an n-type device. */
export type CommonSlots = Slots<CommonParameter | keyof Derived>;
