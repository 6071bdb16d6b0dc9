import { simulateToTable } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';
import { failure, load, steadyState } from '../testing/decks.ts';

/** The offset and amplitude of a 10 MHz sine on node a, and its current in ngspice 46 at 10, 30, 50, 70 and 90 ns. */
const RECORDED = [
  [
    'a sidewall',
    '0.45 0.2',
    'd1 a 0 dut area=2 pj=3 m=2\n.model dut d is=1f jsw=2f n=1.2 cj=1p cjsw=2p php=.6 mjsw=.2 fcs=.3 tt=1n ttt1=1m tm1=1m',
    [-5.9225e-4, -1.4703e-3, 2.755e-4, 7.7111e-5, -2.1279e-4],
  ],
  [
    'knees of bottom and sidewall',
    '0.45 0.2',
    'd1 a 0 dut area=2 pj=3\n.model dut d is=1f jsw=2f ns=1.1 ik=1u ikp=30u tlev=2 gap1=5e-4 gap2=1000',
    [-1.7316e-4, -5.9485e-4, -1.6565e-5, -1.4203e-7, -1.0148e-6],
  ],
  [
    'fitted capacitances',
    '-2 1',
    'd1 a 0 dut\n.model dut d level=3 area=2 pj=3 cj=1p cjp=2p tlevc=1 cta=1m ctp=2m tpb=1m tphp=2m tref=50',
    [-3.2195e-4, 1.3103e-4, 3.6602e-4, 1.0191e-4, -2.7668e-4],
  ],
  [
    'tunnelling',
    '-2 1',
    'd1 a 0 dut area=2 pj=3\n.model dut d jtun=1u jtunsw=2u ntun=20 xtitun=-10 keg=.8 ikr=10u tref=25',
    [7.0714e-5, 3.7233e-5, 1.8306e-4, 7.9371e-4, 4.5506e-4],
  ],
  [
    'a length, a width and plates',
    '-2 1',
    'd1 a 0 dut l=2 w=3\n.model dut d level=3 cj=1p cjsw=.2p xw=.3 lm=1m wm=2m xm=1e-5 xom=5000 lp=3m wp=1m xoi=7000\n.option scale=0.1',
    [-1.6754e-4, 6.4271e-5, 2.06e-4, 6.327e-5, -1.6599e-4],
  ],
  [
    'breakdown',
    '-4.7 0.05',
    'd1 a 0 dut area=2\n.model dut d level=3 is=1f bv=5 ibv=1m tcv=1m tlev=1',
    [6.0533e-3, 3.4409e-3, 1.5098e-2, 6.6248e-2, 3.7658e-2],
  ],
  [
    'fitted gains',
    '0.45 0.2',
    'q1 c a 0 0 dut\nrl s c 1k\nvs s 0 2\n.model dut npn is=1f ise=10f ikf=1m vaf=50 var=10 xtb=1.5 tbf1=4m tbf2=1e-5 tikf1=-3m tvaf1=1m tnf1=1e-4 tne1=1e-3',
    [-2.7496e-6, -2.4977e-5, -8.6282e-8, -6.3678e-10, -3.6549e-9],
  ],
  [
    'fitted resistances',
    '0.45 0.2',
    'q1 c a 0 0 dut\nrl s c 1k\nvs s 0 2\n.model dut npn is=1f rb=5k rbm=500 irb=10u rc=50 re=10 trb1=1m trm1=2m trc1=3m tre1=2m tirb1=1m xtb=.01 tlev=1',
    [-1.6443e-6, -6.9249e-6, -5.8037e-8, -1.5221e-10, -1.5128e-9],
  ],
  [
    'fitted junctions',
    '0.45 0.2',
    'q1 c a 0 0 dut\nrl s c 1k\nvs s 0 2\n.model dut npn is=1f cje=1p cjc=2p tf=1n tr=10n tlevc=1 cte=1m ctc=2m tvje=1m tvjc=2m tmje1=1m ttf1=1m tref=50',
    [-4.2524e-5, 4.8065e-5, 3.7515e-5, 1.185e-5, -2.6927e-5],
  ],
  [
    'a substrate diode',
    '0.45 0.2',
    'q1 0 0 0 a dut\n.model dut npn iss=1f ns=1.2 tns1=1e-4',
    [-1.868e-5, -1.2111e-4, -9.0751e-7, -6.7922e-9, -4.4081e-8],
  ],
  [
    'quasi-saturation',
    '0.6 0.05',
    'q1 c a 0 0 dut\nrl s c 1k\nvs s 0 2\n.model dut npn is=1f rco=1k vo=5 gamma=1e-9 qco=1p quasimod=1',
    [-1.5964e-3, -2.0498e-3, 6.6661e-4, 6.7161e-4, 2.3129e-4],
  ],
  [
    'a sheet resistor',
    '-2 1',
    'r1 a 0 dut l=20 w=10\n.model dut r rsh=100 dw=1u dlr=.5u tc1r=1m tc2r=1e-5\n.option scale=1u',
    [5.2794e-3, 3.9214e-3, 7.4768e-3, 1.1032e-2, 9.6742e-3],
  ],
  [
    'a resistor of default size',
    '-2 1',
    'r1 a 0 dut\n.model dut r rsh=100 w=5u l=30u tce=1',
    [1.1384e-3, 8.4555e-4, 1.6122e-3, 2.3788e-3, 2.086e-3],
  ],
  [
    'a plate capacitor',
    '-2 1',
    'c1 a 0 dut l=20u w=10u\n.model dut c cox=1m capsw=1n del=1u',
    [-9.9631e-6, 3.8056e-6, 1.2315e-5, 3.8056e-6, -9.9631e-6],
  ],
  [
    'a dielectric',
    '-2 1',
    'c1 a 0 dut l=20u w=10u\n.model dut c thick=10n di=7',
    [-6.3011e-5, 2.4068e-5, 7.7885e-5, 2.4068e-5, -6.3011e-5],
  ],
];

it.each(RECORDED)('%s agrees with ngspice at 100 °C', async (_, sine, cards, currents) => {
  const system = load(`v1 a 0 sin(${sine} 10meg)\n${cards}\n.temp 100\n.tran 10n 100n`, { strict: true });
  const column = (await simulateToTable(system, {})).column('i(v1)');
  const largest = Math.max(...currents.map(Math.abs));
  for (const [k, current] of currents.entries()) {
    expect(Math.abs(column[2 * k + 1] - current) / largest).toBeLessThan(2e-3);
  }
});

it('a diode of no area is its sidewall alone, or open if it has a series resistance', () => {
  const current = (rs) =>
    steadyState(`v1 a 0 0.6\nd1 a 0 m area=0 pj=2\n.model m d jsw=1f rs=${rs}\n.option gmin=0`)('i(v1)');
  expect(current(0) / (-2e-15 * Math.expm1(0.6 / 0.025865))).toBeCloseTo(1, 3);
  expect(current(100)).toBeCloseTo(0, 20);
});

describe('the settings of a device', () => {
  const resistance = (settings) =>
    steadyState(`.param a=3 b=5\ni1 0 o 1\nr1 o 0 sheet ${settings}\n.model sheet r rsh=1\n.temp 37`)('v(o)');

  it.each([
    ['l=(a + b)/(2*2) w=1', 2],
    ['l={a}*2 w=1', 6],
    ['l=2 * a w=1', 6],
    ['l=a + b w=(1)', 8],
    ['l=1 w=1 tc=(0.1, 0.01)', 3],
    ['l=1 w=1 tc=(0.2 -0.01)', 2],
    ['l=4 w=1 * some remark', 4],
    ['l=4 + w=2', 2],
    ["l=9 w=1 r='2 + v(o)/2'", 4],
  ])('%s gives %d Ω', (settings, ohms) => expect(resistance(settings)).toBeCloseTo(ohms, 6));

  it.each([
    ['r1 a 0 (1+2)/2', /Unexpected \/2/],
    ['d1 a 0 m\n.model m d tlevc=2', /tlevc=2/],
    ['d1 a 0 m\n.model m d rsw=1', /rsw=1/],
    ['d1 a 0 m thermal\n.model m d rth0=10', /thermal/],
    ['q1 a a 0 m\n.model m npn tlev=3', /tlev=3/],
    ['q1 a a 0 m\n.model m npn cbcp=1f', /cbcp/],
    ['q1 a a 0 m areab=2\n.model m npn', /areab/],
    ['q1 a a 0 0 heat m\n.model m npn level=9', /level 9/],
    ['r1 a 0 m 1\n.model m r sw_et=1', /sw_et=1/],
    ['x1 a s\n.subckt s p\n.param r=1 dev/gauss=0.1\nr1 p 0 {r}\n.ends\n.option seed=1', /dev\/gauss/],
  ])('are refused in %j', (cards, message) => expect(failure(`v1 a 0 1\n${cards}`).message).toMatch(message));
});
