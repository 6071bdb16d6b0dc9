/** Semiconductor with a source on every terminal, at biases that reach each region of their models. */

const MOS_SIZE = 'w=6u l=1.5u ad=20p as=15p pd=20u ps=16u';
const MOS_CHARGES = 'cgso=2e-10 cgdo=3e-10 cgbo=1e-10 cj=3e-4 cjsw=2e-10 mj=0.4 js=1e-4';
/** Drain, gate, source and bulk: accumulation, depletion, near threshold, saturation, triode, reversed, forward body. */
const MOS_BIASES = [
  [2, -1.2, 0, 0],
  [1, 0.35, 0, 0],
  [3, 1.1, 0, -0.5],
  [4, 2.5, 0, 0],
  [0.4, 4, 0.1, -1],
  [0.5, 3, 2.5, -1],
  [1.5, 2, 0, 0.2],
];
/** Collector, base, emitter and substrate: active, high injection, saturation, reverse, off. */
const BIPOLAR_BIASES = [
  [5, 0.6, 0, -1],
  [2, 0.78, 0, 0],
  [0.08, 0.7, 0, -2],
  [0, 0.62, 2, 0.2],
  [4, -1, 0, 0],
];
const DIODE_BIASES = [0.2, 0.55, 0.8, -2].map((voltage) => [voltage, 0]);

const mosfet = (model, settings = '') => ({
  letter: 'm',
  model,
  settings: `${MOS_SIZE} ${settings}`,
  biases: MOS_BIASES,
});
const bipolar = (model, settings = '') => ({ letter: 'q', model, settings, biases: BIPOLAR_BIASES });
const diode = (model, settings = '', biases = DIODE_BIASES) => ({ letter: 'd', model, settings, biases });

export const DEVICE_CASES = {
  'level 1': mosfet(`nmos vto=.7 kp=1e-4 gamma=.4 phi=.7 lambda=.04 tox=14n ld=.1u ${MOS_CHARGES}`),
  'level 1 from its process': mosfet('pmos nsub=2e16 tox=24n nss=1e10 tpg=-1 uo=200 cbd=10f cbs=20f'),
  'level 1 with series resistance': mosfet('nmos vto=.5 kp=1e-4 rd=300 rsh=100', 'nrs=2 m=2'),
  'level 2 from its process': mosfet('nmos level=2 nsub=2e16 tox=24n tpg=0'),
  'level 2 with lambda': mosfet('nmos level=2 vto=.88 uo=505 nsub=6e16 ucrit=3e4 uexp=.3 lambda=.014 tox=45n xj=.6u'),
  'level 2 just below threshold with a forward body': {
    ...mosfet('nmos level=2 vto=.8 nsub=6e16 lambda=.02 tox=45n xj=.5u'),
    biases: [0.1, 0.3, 0.42, 0.45].map((gate) => [4, gate, 0, 0.35]),
  },
  'level 2 in weak inversion': mosfet(`nmos level=2 vto=.7 nsub=1e16 tox=22n xj=.4u delta=2 nfs=4e11 ${MOS_CHARGES}`),
  'level 2 with vmax': mosfet('pmos level=2 vto=-.6 uo=360 uexp=.1 vmax=6e4 xj=.1u nfs=2e11 neff=2 nsub=6e16 tox=22n'),
  'level 2 near punch-through': mosfet('nmos level=2 vto=.7 nsub=1e15 tox=40n nfs=1e11'),
  'level 3 from its process': mosfet('nmos level=3 nsub=2e16 tox=24n theta=.1'),
  'level 3 with vmax': mosfet(
    `nmos level=3 vto=.9 kappa=.5 eta=.3 theta=.03 vmax=2e5 delta=2 nsub=3e16 tox=45n xj=.6u ld=.1u nfs=1e12 ${MOS_CHARGES}`,
  ),
  'level 3 near punch-through': mosfet('pmos level=3 vto=-.8 uo=224 kappa=2 eta=.1 nsub=1e15 tox=45n xj=.6u nfs=1e11'),
  'Ebers-Moll': bipolar('npn'),
  'Gummel-Poon': bipolar(
    `npn is=3e-14 bf=180 nf=1.01 vaf=30 ikf=.07 ise=8e-15 ne=1.3 br=3 nr=.98 var=28 ikr=4m isc=4e-14 nc=1.2 cje=23p
+ vje=.68 mje=.3 tf=.5n xtf=40 vtf=5 itf=1.1 cjc=8p vjc=.5 mjc=.3 xcjc=.6 tr=70n cjs=1p mjs=.4 xtb=.9 xti=5`,
    'm=2',
  ),
  'lateral pnp': bipolar('pnp is=3e-15 bf=90 va=30 ik=.01 cje=2p tf=.5n cjc=1p cjs=1p mjs=.4 nk=.6'),
  'base resistance by charge': bipolar('npn is=3e-15 rb=100 rbm=10 ikf=10m re=1 rc=10'),
  'base resistance by current': bipolar('pnp is=3e-15 rb=100 rbm=10 irb=1e-4 re=1 rc=10'),
  diode: diode('d is=1e-13 n=1.2 cjo=2p vj=.7 m=.4 tt=5n eg=1.0 xti=2', 'area=2'),
  'diode with recombination': diode('d is=1e-13 n=1.2 isr=1n nr=2.1 ikf=10m rs=.5', '', DIODE_BIASES.slice(0, 3)),
  'Zener diode': diode('d is=1e-12 n=1.7 rs=2 bv=5 ibv=1m', '', [...DIODE_BIASES, [-4.9, 0], [-5.4, 0]]),
};

export const TEMPERATURES = [27, 85];

/** The rates of the second terminal show the gate's or base's capacitances. Series resistances would hide them. */
export const showsCapacitances = ({ model }) => !/ r[sbd]=/.test(model);

/** The cards of one case, the names of its terminal currents, and the nodes that carry the small signal. */
export function deviceDeck({ letter, model, settings, biases }, temperature) {
  const sign = model.startsWith('p') ? -1 : 1;
  const cards = [`.model dut ${model}`, `.temp ${temperature}`];
  const currents = [];
  const excited = [];
  for (const [k, bias] of biases.entries()) {
    const nodes = bias.map((_, terminal) => `n${k}_${terminal}`);
    for (const [terminal, node] of nodes.entries()) {
      const isExcited = terminal === 1 || (terminal === 3 && k % 2 === 1);
      cards.push(`v${node} ${node} 0 ${sign * bias[terminal]} ac ${Number(isExcited)}`);
      currents.push(`i(v${node})`);
      if (isExcited) excited.push(`v(${node})`);
    }
    cards.push(`${letter}${k} ${nodes.join(' ')} dut ${settings}`);
  }
  return { cards: cards.join('\n'), currents, excited };
}
