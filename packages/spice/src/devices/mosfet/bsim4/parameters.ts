/** The card of a BSIM4 model. */
import type { Settings } from '../../../netlist/settings.ts';
import { ModelCard, type NamesOf, type Numbers, readSwitch, readVersion, type Variant } from '../bsim/card.ts';
import { COMMON_FIXED, COMMON_INERT, COMMON_SCALED } from '../bsim/parameters.ts';

const FIXED = [
  ...COMMON_FIXED,
  'toxe=3e-9 toxp=toxe toxm=toxe dtox toxref=3e-9 epsrox=3.9 ados=1 bdos=1',
  'voffl voffcvl pditsl lc=5e-9 rdswmin rdwmin rswmin dlcig=lint dlcigd=dlcig gidlclamp=-1e-5',
  'dwj=dwc dmcg dmci=dmcg dmdg dmcgt xgw xgl ngcon=1 rshg=0.1',
  // Junctions
  'jss=1e-4 jsws jswgs njs=1 xtis=3 ijthsfwd=0.1 ijthsrev=0.1 bvs=10 xjbvs=1',
  'jsd=jss jswd=jsws jswgd=jswgs njd=njs xtid=xtis ijthdfwd=ijthsfwd ijthdrev=ijthsrev bvd=bvs xjbvd=xjbvs',
  'cjs=5e-4 pbs=1 mjs=0.5 cjsws=5e-10 pbsws=1 mjsws=0.33 cjswgs=cjsws pbswgs=pbsws mjswgs=mjsws',
  'cjd=cjs pbd=pbs mjd=mjs cjswd=cjsws pbswd=pbsws mjswd=mjsws cjswgd=cjswgs pbswgd=pbswgs mjswgd=mjswgs',
  // Trap-assisted tunnelling
  'jtss jtssws jtsswgs jtsd=jtss jtsswd=jtssws jtsswgd=jtsswgs jtweff',
  'njts=20 njtssw=20 njtsswg=20 njtsd=njts njtsswd=njtssw njtsswgd=njtsswg',
  'tnjts tnjtssw tnjtsswg tnjtsd=tnjts tnjtsswd=tnjtssw tnjtsswgd=tnjtsswg',
  'xtss=0.02 xtssws=0.02 xtsswgs=0.02 xtsd=xtss xtsswd=xtssws xtsswgd=xtsswgs',
  'vtss=10 vtssws=10 vtsswgs=10 vtsd=vtss vtsswd=vtssws vtsswgd=vtsswgs',
  // The body's resistances
  'gbmin=1e-12 rbdb=50 rbsb=50 rbpb=50 rbps=50 rbpd=50 rbps0=50 rbpsl rbpsw rbpsnf rbpd0=50 rbpdl rbpdw rbpdnf',
  'rbpbx0=100 rbpbxl rbpbxw rbpbxnf rbpby0=100 rbpbyl rbpbyw rbpbynf',
  'rbsbx0=100 rbsby0=100 rbdbx0=100 rbdby0=100 rbsdbxl rbsdbxw rbsdbxnf rbsdbyl rbsdbyw rbsdbynf',
  // Stress and well proximity
  'saref=1e-6 sbref=1e-6 wlod ku0 kvsat tku0 lku0 wku0 pku0 llodku0 wlodku0',
  'kvth0 lkvth0 wkvth0 pkvth0 llodvth wlodvth stk2 lodk2=1 steta0 lodeta0=1 web wec scref=1e-6',
] as const;

const SCALED = [
  ...COMMON_SCALED,
  'nsd=1e20 phin lpeb dvtp0 dvtp1 dvtp2 dvtp3 dvtp4 dvtp5 minv minvcv ketac~keta ckappas=0.6 ckappad=ckappas',
  'ud ud1 up lp=1e-8 eu ucs ucste=-4.775e-3 rsw=100 rdw=100 fprout pdits pditsd lambda vtl=2e5 xn=3',
  'tvoff tvoffcv tnfactor teta0 tvfbsdoff xrcrg1=12 xrcrg2=1 kvth0we k2we ku0we',
  'agidl bgidl=2.3e9 cgidl=0.5 egidl=0.8 rgidl=1 kgidl fgidl=1',
  'agisl~agidl bgisl~bgidl cgisl~cgidl egisl~egidl rgisl~rgidl kgisl~kgidl fgisl~fgidl',
  'aigc bigc cigc nigc=1 pigcd=1 ntox=1 poxedge=1 vfbsdoff',
  'aigsd bigsd cigsd aigs~aigsd bigs~bigsd cigs~cigsd aigd~aigsd bigd~bigsd cigd~cigsd',
  'aigbacc=0.0136 bigbacc=0.00171 cigbacc=0.075 nigbacc=1',
  'aigbinv=0.0111 bigbinv=0.000949 cigbinv=0.006 eigbinv=1.1 nigbinv=3',
] as const;

/** Those of noise, and those that only `mtrlmod=1` reads. */
const INERT = [
  'noimod fnoimod tnoimod ntnoi tnoia tnoib tnoic rnoia rnoib rnoic idovvds',
  'mtrlcompatmod eot vddeot tempeot leffeot weffeot phig epsrgate easub epsrsub ni0sub bg0sub tbgasub tbgbsub',
].join(' ');

/** The parameters that each version brought. */
const ADDITIONS: Readonly<Record<number, string>> = {
  46: `ados bdos agisl bgisl cgisl egisl aigs bigs cigs aigd bigd cigd dlcigd minvcv voffcvl ucs ucste
    jtweff njtsd njtsswd njtsswgd tnjtsd tnjtsswd tnjtsswgd`,
  47: 'dvtp2 dvtp3 dvtp4 dvtp5 rgidl kgidl fgidl rgisl kgisl fgisl tnfactor teta0 tvoffcv',
  48: 'ketac gidlclamp',
};

export type Parameter = NamesOf<(typeof FIXED | typeof SCALED)[number]>;
export type Parameters = Numbers<Parameter>;
export type Card = ModelCard<Parameter>;

/** The switches that a device may set for itself. */
export type LayoutSwitches = Numbers<'rbodymod' | 'rgatemod' | 'geomod' | 'rgeomod'>;
export type CardSwitches = LayoutSwitches &
  Numbers<'version' | 'mobmod' | 'capmod' | 'cvchargemod' | 'rdsmod' | 'diomod' | 'permod' | 'tempmod'> &
  Numbers<'igcmod' | 'igbmod' | 'gidlmod' | 'wpemod'>;

const upTo = (last: number): number[] => Array.from({ length: last + 1 }, (_, k) => k);

export function readLayoutSwitches(settings: Settings, usual?: LayoutSwitches): LayoutSwitches {
  readSwitch(settings, 'trnqsmod', 0, [0]);
  settings.allow('acnqsmod');
  return {
    rbodymod: readSwitch(settings, 'rbodymod', usual?.rbodymod ?? 0, upTo(2)),
    rgatemod: readSwitch(settings, 'rgatemod', usual?.rgatemod ?? 0, upTo(3)),
    geomod: readSwitch(settings, 'geomod', usual?.geomod ?? 0, upTo(10)),
    rgeomod: readSwitch(settings, 'rgeomod', usual?.rgeomod ?? 0, upTo(8)),
  };
}

export function readSwitches(settings: Settings): CardSwitches {
  const version = readVersion(settings, [40, 41, 42, 43, 44, 45, 46, 47, 48]);
  readSwitch(settings, 'mtrlmod', 0, [0]);
  readSwitch(settings, 'acm', 12, [12]);
  return {
    ...readLayoutSwitches(settings),
    version,
    mobmod: readSwitch(settings, 'mobmod', 0, upTo(version < 46 ? 2 : version < 48 ? 3 : 6)),
    capmod: readSwitch(settings, 'capmod', 2, upTo(2)),
    cvchargemod: readSwitch(settings, 'cvchargemod', 0, upTo(version < 46 ? 0 : 1)),
    rdsmod: readSwitch(settings, 'rdsmod', 0, upTo(1)),
    diomod: readSwitch(settings, 'diomod', 1, upTo(2)),
    permod: readSwitch(settings, 'permod', 1, upTo(1)),
    tempmod: readSwitch(settings, 'tempmod', 0, upTo(version < 46 ? 2 : 3)),
    igcmod: readSwitch(settings, 'igcmod', 0, upTo(2)),
    igbmod: readSwitch(settings, 'igbmod', 0, upTo(1)),
    gidlmod: readSwitch(settings, 'gidlmod', 0, upTo(version < 47 ? 0 : 1)),
    wpemod: readSwitch(settings, 'wpemod', 0, upTo(1)),
  };
}

function defaultsOf({ version, mobmod }: CardSwitches, polarity: number): Variant['defaults'] {
  const [aigc, bigc, cigc] = polarity > 0 ? [0.0136, 0.00171, 0.075] : [0.0098, 0.000759, 0.03];
  const bodyUnit = mobmod === 1 || mobmod === 5 ? 1 : 1e-9;
  return {
    ...{ paramchk: 1, rdsw: 200, prwg: 1, ub: 1e-19, ua1: 1e-9, ub1: -1e-18 },
    ...{ aigc, bigc, cigc, aigsd: aigc, bigsd: bigc, cigsd: cigc },
    u0: polarity > 0 ? 0.067 : 0.025,
    eu: polarity > 0 ? 1.67 : 1,
    ucs: polarity > 0 ? 1.67 : 1,
    ua: mobmod === 2 || mobmod === 6 ? 1e-15 : 1e-9,
    uc: -0.0465 * bodyUnit,
    uc1: -0.056 * bodyUnit,
    ud: version < 46 ? 1e14 : 0,
    fgidl: version < 48 ? 0 : 1,
  };
}

export function readCard(settings: Settings, switches: CardSwitches, polarity: number): Card {
  settings.allow(`${COMMON_INERT} ${INERT}`);
  const later = Object.entries(ADDITIONS).filter(([version]) => Number(version) > switches.version);
  // A value for both edges takes precedence over those for each.
  const overruled = ['aig', 'big', 'cig'].filter((stem) => settings.flag(`${stem}sd`));
  const highest = switches.version < 48 ? 1.000001e24 : 1.000001e23;
  return new ModelCard<Parameter>(
    settings,
    { fixed: FIXED, scaled: SCALED },
    {
      defaults: defaultsOf(switches, polarity),
      highestDopings: { ndep: 1e20, nsd: highest, ngate: highest },
      spellings: { vth0: ['vth0', 'vtho'] },
      absent: [
        ...later.flatMap(([, names]) => names.split(/\s+/)),
        ...overruled.flatMap((stem) => [`${stem}s`, `${stem}d`]),
      ],
    },
  );
}
