/** BSIM cards of our own, in which every effect is large enough to be seen, and the cases that are run on them. */

const BSIM4 = `toxe=2.1n toxp=1.7n toxm=2n epsrox=4.1 toxref=2.2n xj=40n ndep=1.6e18 nsd=2e20 ngate=2e20 phin=.02
+ lint=6n wint=9n xl=-5n xw=4n dlc=5n dwc=7n dwj=3n ll=1e-16 lw=2e-16 ww=1e-15 wl=-1e-16 wwl=1e-23
+ k1=.45 k2=-.02 k3=2 k3b=.5 w0=1u lpe0=20n lpeb=8n dvt0=1.2 dvt1=.9 dvt2=-.04 dvt0w=.2 dvt1w=3e6
+ dvt2w=.02 dvtp0=20n dvtp1=.3 dsub=.4 eta0=.03 etab=-.04 voff=-.11 voffl=-1n minv=.2 nfactor=1.6
+ cdsc=2e-4 cdscb=1e-4 cdscd=3e-4 cit=1e-4 u0=.035 ub=1.1e-18 ud=2e16 up=.1 lp=60n vsat=1.1e5 a0=1.2
+ ags=.2 b0=30n b1=100n keta=.03 dwg=1n dwb=2n a1=.05 a2=.8 pclm=.4 pdiblc1=.1 pdiblc2=.005
+ pdiblcb=-.05 drout=.5 pvag=.3 delta=.015 pscbe1=5e8 pscbe2=1e-7 fprout=.2 pdits=.1 pditsd=.3
+ pditsl=2e6 rdsw=160 rdswmin=20 rsw=70 rdw=90 rswmin=8 rdwmin=12 prwg=.4 prwb=.05 wr=.9 alpha0=1e-8
+ alpha1=.5 beta0=9 agidl=1e-8 bgidl=1.5e9 cgidl=.3 egidl=.4 cgso=1e-10 cgdo=1.2e-10 cgbo=2e-11
+ cgsl=2e-10 cgdl=2.4e-10 ckappas=.3 ckappad=.5 clc=20n cle=.7 acde=.6 moin=11 noff=1.8 voffcv=-.04
+ vfbcv=-.9 kt1=-.2 kt1l=2n kt2=-.03 jss=2e-4 jsws=1e-10 jswgs=2e-10 jsd=3e-4 njs=1.1 xtis=2.5
+ cjs=9e-4 cjd=8e-4 mjs=.4 pbs=.8 cjsws=1e-10 mjsws=.2 pbsws=.7 cjswgs=3e-10 mjswgs=.45 pbswgd=.9
+ tcj=1m tcjsw=.5m tcjswg=.8m tpb=1m tpbsw=1.5m tpbswg=.7m lvth0=.003 wvth0=-.004 pvth0=2e-4 lu0=-5e-4
+ wk2=.002 lvsat=900 lcf=1e-12 dlcig=8n dmcg=70n dmci=60n dmdg=50n dmcgt=5n`;
const HEATING_BY_RATIO = `ua1=4e-10 ub1=-6e-19 at=3e4 prt=40 ud1=1e15 tvoff=1m tvfbsdoff=2m`;
const HEATING_BY_KELVIN = 'ua1=1m ub1=-1m uc1=2m at=1m prt=1m ud1=1m';
const BSIM4_SIZE = 'l=90n w=1u ad=.2p as=.15p pd=2.4u ps=2.3u';

const BSIM3 = `tox=5n xj=.12u nch=3.5e17 ngate=8e19 lint=18n wint=25n dlc=14n dwc=20n ll=2e-16 ww=1e-15 k1=.55
+ k2=-.015 k3=3 k3b=1 w0=1u nlx=.12u dvt0=1.5 dvt1=.45 dvt2=-.05 dvt0w=.3 dvt1w=2e6 dvt2w=.02 dsub=.5
+ eta0=.06 etab=-.03 voff=-.1 nfactor=1.4 cdsc=3e-4 cdscb=1e-4 cdscd=2e-4 cit=1e-4 u0=350 ua=4e-10
+ ub=1.6e-18 vsat=1.1e5 a0=1.3 ags=.25 b0=50n b1=.2u keta=.01 dwg=-2n dwb=3n a1=.04 a2=.85 rdsw=250
+ prwg=.1 prwb=-.1 wr=.95 pclm=1.1 pdiblc1=.15 pdiblc2=.004 pdiblcb=-.06 drout=.6 pvag=.2 pscbe1=4e8
+ pscbe2=1e-6 delta=.012 alpha0=2e-7 beta0=16 cgso=2e-10 cgdo=2.5e-10 cgbo=3e-11 cgsl=1e-10
+ cgdl=1.4e-10 ckappa=.4 clc=40n vfbcv=-.85 kt1=-.25 kt1l=3n kt2=-.04 ua1=1e-9 ub1=-1e-18 at=4e4
+ prt=60 js=2e-4 jsw=3e-10 nj=1.1 xti=2.6 cj=9e-4 mj=.42 pb=.85 cjsw=2e-10 mjsw=.25 pbsw=.75
+ cjswg=3.5e-10 mjswg=.36 pbswg=.8 lvth0=.004 wvth0=-.006 pu0=3 lk1=.003`;
const SINCE_3_2 = `toxm=4.8n alpha1=.3 noff=1.7 voffcv=-.05 acde=.7 moin=12 tcj=1m tcjsw=.6m tcjswg=.8m tpb=1m
+ tpbsw=1.4m tpbswg=.6m`;
const BSIM3_SIZE = 'l=.25u w=1.5u ad=.9p as=.7p pd=4.2u ps=4u';

/**
 * Drain, gate, source and body, as shares of the supply: saturation, triode, moderate and weak inversion, accumulation,
 * leakage, reversed, and forward body. None lies on the corner that some models have at zero body bias.
 */
const BIASES = [
  [1, 1, 0, -0.02],
  [0.05, 0.9, 0, -0.4],
  [0.9, 0.35, 0, -0.1],
  [0.6, 0.05, 0, -0.05],
  [0.2, -1.3, 0, -0.05],
  [1, -0.7, 0.1, -0.6],
  [0.1, 0.9, 0.8, -0.3],
  [0.5, 0.6, 0, 0.3],
];

/** What is kept of a response. The rest follows, since the currents and the charges sum to zero. */
export const RECORDED = { currents: [0, 1, 3], capacitances: [4, 5, 7, 8, 9, 11, 16, 17, 19] };

const bsim4 = (type, version, celsius, model = '', size = BSIM4_SIZE) => ({
  model: `${type} level=54 version=${version} vth0=${type === 'nmos' ? 0.38 : -0.38} ${BSIM4}
+ ${HEATING_BY_RATIO} ${model}`,
  size,
  celsius,
  supply: 1.3,
});
const bsim3 = (type, version, celsius, model = '', size = BSIM3_SIZE) => ({
  model: `${type} level=49 version=${version} vth0=${type === 'nmos' ? 0.45 : -0.45} ${BSIM3}
+ ${version === '3.1' ? '' : SINCE_3_2} ${model}`,
  size,
  celsius,
  supply: 2,
});
const bare = (model, size) => ({ model, size, celsius: 50, supply: 1.8 });
const withCharges = (device) => ({ ...device, showsCharges: true });

const TUNNELLING = 'igcmod=1 igbmod=1 pigcd=1.5 aigc=.009 aigsd=.009 aigbacc=.007 aigbinv=.008';
const LEAKY_JUNCTIONS = 'jss=10 jsd=10';
const TRAPS = 'jtss=1 jtssws=1e-6 jtsswgs=2e-6 njts=8 njtssw=9 njtsswg=7 vtss=3 vtsswgd=4 tnjts=.2 xtss=.3';
export const STRESS = 'kvth0=5n ku0=-2e-8 kvsat=.4 stk2=2n steta0=1n wkvth0=1e-7 wlodvth=1 wlod=.1u tku0=.3 lodk2=1.2';
const fingers = (layout) => withCharges(bsim4('nmos', '4.8', 27, 'rsh=100', `l=90n w=2u ${layout}`));

export const BSIM_CASES = {
  'BSIM4 4.8': withCharges(bsim4('nmos', '4.8.2', 27)),
  'BSIM4 4.7 long and cold': withCharges(bsim4('pmos', '4.7', -40, 'xpart=1', 'l=2u w=.3u')),
  'BSIM4 4.6 hot': withCharges(bsim4('nmos', '4.6.5', 125, 'xpart=.5 ados=.8 bdos=1.2 permod=0')),
  'BSIM4 4.5 without diffusions': withCharges(bsim4('pmos', '4.5', 85, '', 'l=90n w=1u ad=0 as=0 pd=0 ps=0')),
  'BSIM4 by default': withCharges(bare('nmos level=14 k3=1', 'l=.5u w=2u')),
  'BSIM4 from its doping': bare(
    'pmos level=54 k3=1 gamma1=.5 gamma2=.4 vbx=-1 toxp=2n dtox=.3n binunit=2 lu0=-1n',
    'l=.5u w=2u',
  ),
  'BSIM4 capmod 0 and mobmod 1': withCharges(bsim4('nmos', '4.8', 85, 'capmod=0 mobmod=1')),
  'BSIM4 capmod 1 and mobmod 2': withCharges(bsim4('pmos', '4.8', 85, 'capmod=1 mobmod=2 ua1=1e-16 ketac=-.08')),
  'BSIM4 cvchargemod 1 and mobmod 3': withCharges(
    bsim4('nmos', '4.6.5', 85, 'cvchargemod=1 minvcv=.3 voffcvl=1n mobmod=3 ua=.5 ua1=.1 uc=-.02 uc1=.01 ud=.4 ud1=.1'),
  ),
  'BSIM4 mobmod 4 and overshoot': bsim4('pmos', '4.8', 85, 'mobmod=4 lambda=2e-10 a1=-.1 xpart=-1'),
  'BSIM4 mobmod 5 and thermal velocity': bsim4('nmos', '4.8', 85, 'mobmod=5 vtl=1e5 xn=4 lc=6n a2=1.2'),
  'BSIM4 mobmod 6 and gidlmod 1': bsim4(
    'pmos',
    '4.8',
    85,
    'mobmod=6 ua1=1e-16 gidlmod=1 rgidl=.9 kgidl=.2 fgidl=.5 bgidl=5e8',
  ),
  'BSIM4 4.5 mobmod 2 and overshoot': bsim4('nmos', '4.5', 85, 'mobmod=2 ua1=1e-16 lambda=2e-10 igcmod=1 aigc=.009'),
  'BSIM4 tempmod 1 and GISL': bsim4('nmos', '4.7', 110, `tempmod=1 ${HEATING_BY_KELVIN} bgidl=5e8 agisl=3e-8 egisl=.1`),
  'BSIM4 tempmod 2 and tunnelling': withCharges(
    bsim4('nmos', '4.8', 110, `tempmod=2 ${HEATING_BY_KELVIN} ${TUNNELLING}`),
  ),
  'BSIM4 tempmod 3 and pockets': bsim4(
    'pmos',
    '4.7',
    110,
    `tempmod=3 ${HEATING_BY_KELVIN} dvtp2=.001 dvtp3=.2 dvtp4=2 dvtp5=.01 tnfactor=.3 teta0=.01`,
  ),
  'BSIM4 igcmod 2': bsim4(
    'pmos',
    '4.6.5',
    85,
    'igcmod=2 aigc=.006 aigs=.007 aigd=.0065 dlcigd=4n poxedge=1.1 ntox=1.5 vfbsdoff=.03',
  ),
  'BSIM4 rdsmod 1': withCharges(bsim4('nmos', '4.8', 85, 'rdsmod=1 rsh=8', `${BSIM4_SIZE} nrd=3 nrs=2 m=2`)),
  'BSIM4 rgatemod 1': bsim4('pmos', '4.7', 27, `rgatemod=1 rshg=5e5 ${TUNNELLING}`),
  'BSIM4 rgatemod 2': bsim4('nmos', '4.7', 27, `rgatemod=2 rshg=5e4 xrcrg1=.01 ${TUNNELLING}`),
  'BSIM4 rgatemod 3': bsim4('nmos', '4.5', 27, `rgatemod=3 rshg=5e4 xrcrg1=.01 xgw=50n xgl=10n ngcon=2 ${TUNNELLING}`),
  'BSIM4 rbodymod 1': bsim4(
    'pmos',
    '4.5',
    85,
    `rbodymod=1 rbpb=500 rbps=900 rbpd=1k rbsb=2k rbdb=3k ${LEAKY_JUNCTIONS}`,
  ),
  'BSIM4 rbodymod 2': bsim4(
    'nmos',
    '4.8',
    85,
    `rbodymod=2 rbps0=300 rbpd0=400 rbsbx0=200 rbdby0=500 rbsdbxl=.2 rbsdbynf=.5 ${LEAKY_JUNCTIONS}`,
    `${BSIM4_SIZE} nf=2`,
  ),
  'BSIM4 rbodymod 2 with one resistance': bsim4(
    'nmos',
    '4.8',
    85,
    `rbodymod=2 rbpbxl=.2 rbpbyw=-.3 ${LEAKY_JUNCTIONS}`,
  ),
  'BSIM4 diomod 0 and traps': bsim4('pmos', '4.7', 85, `diomod=0 bvs=1.5 xjbvs=.5 ${TRAPS} jtweff=1u`),
  'BSIM4 diomod 2': bsim4('nmos', '4.8', 85, 'diomod=2 bvs=.9 xjbvs=.5 ijthsrev=1u ijthsfwd=1n'),
  'BSIM4 stress': bsim4('pmos', '4.5', 85, STRESS, `${BSIM4_SIZE} sa=.2u sb=.4u sd=.25u nf=3 delvto=.03 mulu0=.9`),
  'BSIM4 well proximity': bsim4(
    'nmos',
    '4.8',
    27,
    'wpemod=1 kvth0we=.003 k2we=.001 web=100 wec=500',
    `${BSIM4_SIZE} sc=.2u nf=2 mult_i=2`,
  ),
  'BSIM4 isolated and shared fingers': fingers('nf=3 geomod=1 rgeomod=3'),
  'BSIM4 merged fingers': fingers('nf=4 min=1 geomod=8 rgeomod=2'),
  'BSIM4 fingers with one end of each kind': fingers('nf=4 geomod=9 rgeomod=1'),

  'BSIM3 3.3': withCharges(bsim3('nmos', '3.3.0', 27, 'xl=-20n xw=30n')),
  'BSIM3 3.3 long and cold': withCharges(bsim3('pmos', '3.3.0', -40, 'xpart=1 ijth=1p', 'l=2u w=.5u pd=.3u ps=.3u')),
  'BSIM3 by default': withCharges(bare('pmos level=8 k3=1', 'l=1u w=4u ad=2p as=2p pd=9u ps=9u')),
  'BSIM3 capmod 0 and mobmod 2': withCharges(bsim3('pmos', '3.3.0', 85, 'capmod=0 mobmod=2 xpart=.5')),
  'BSIM3 capmod 1 and mobmod 3': withCharges(bsim3('nmos', '3.3.0', 125, 'capmod=1 mobmod=3')),
  'BSIM3 capmod 2 with series resistance': withCharges(
    bsim3('pmos', '3.3.0', 85, 'capmod=2 rsh=20', `${BSIM3_SIZE} nrd=2 m=2 delvto=.04 mulu0=.9`),
  ),
  'BSIM3 3.2': withCharges(bsim3('nmos', '3.2.4', 85, 'paramchk=1 a2=1.3')),
  'BSIM3 3.1': withCharges(bsim3('pmos', '3.1', 85)),
};

export function bsimDeck({ model, size, celsius, supply }) {
  const volts = model.startsWith('p') ? -supply : supply;
  return {
    // A small gmin leaves the leakage of the model to be seen.
    cards: `.model dut ${model}\n.temp ${celsius}\n.options gmin=1e-15`,
    device: (name, nodes) => `m${name} ${nodes} dut ${size}`,
    biases: BIASES.map((bias) => bias.map((share) => Number((share * volts).toFixed(6)))),
  };
}
