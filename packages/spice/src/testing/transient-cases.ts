/** Decks whose waveforms are held against those of ngspice. */
import { readFileSync } from 'node:fs';

const example = (name) => readFileSync(new URL(`../../../../examples/${name}.cir`, import.meta.url), 'utf8');

const inverters = (level) => `inverters
vdd vdd 0 5
vin a 0 pulse(0 5 1n 1n 1n 4n)
.subckt inv a y vdd
mp y a vdd vdd p w=12u l=2u ad=40p as=40p pd=20u ps=20u
mn y a 0 0 n w=6u l=2u ad=20p as=20p pd=14u ps=14u
.ends
x1 a b vdd inv
x2 b c vdd inv m=3
mpass c vdd d 0 n w=4u l=2u ad=12p as=12p
cd d 0 50f
.model n nmos ${level} vto=0.8 uo=550 tox=30n nsub=2e16 ld=0.15u rsh=30 cj=3e-4 cjsw=3e-10 cgso=2e-10 cgdo=2e-10
.model p pmos ${level} vto=-0.9 uo=220 tox=30n nsub=6e15 ld=0.15u rsh=80 cj=2e-4 cjsw=2e-10 cgso=2e-10 cgdo=2e-10
.temp 70
.tran 0.05n 12n
.print tran v(b) v(c) v(d)`;

export const TRANSIENT_CASES = {
  'level 1 inverters': inverters('level=1 lambda=0.03'),
  'level 2 inverters': inverters('level=2 xj=0.3u nfs=2e11 vmax=6e4 neff=3 uexp=0.1 ucrit=5e4 delta=1'),
  'level 3 inverters': inverters('level=3 xj=0.3u nfs=2e11 vmax=1.5e5 theta=0.06 eta=0.1 kappa=0.5'),
  'BSIM3 inverters': inverters('level=49')
    .replace(/vto=(\S+) uo=(\S+)/g, 'vth0=$1 u0=$2 k3=2')
    .replace(/ ld=\S+/g, ''),
  'reverse recovery': `diode
vin a 0 pulse(5 -5 10n 2n 2n 60n)
r1 a k 200
d1 k 0 d
.model d d is=2n n=1.7 rs=1 cjo=8p tt=20n
.tran 0.5n 100n
.print tran v(k) i(vin)`,
  'a saturating transistor with excess phase': `switch
vcc vcc 0 5
vin a 0 pulse(0 3 2n 1n 1n 15n)
rb a b 2k
rc vcc c 500
q1 c b 0 q
.model q npn is=1f bf=80 br=2 rb=60 rbm=15 irb=1m rc=8 cje=2p cjc=1p xcjc=0.5 cjs=1p tf=0.5n xtf=3 vtf=4 itf=20m ptf=45 tr=8n
.tran 0.2n 50n
.print tran v(b) v(c)`,
  'a capacitive divider with uic': `divider
v1 a 0 10
c1 a b 1u
c2 b 0 3u ic=1
r1 b c 1k
c3 c d 1u ic=2
l1 d 0 0.1 ic=5m
.tran 20u 5m uic
.print tran v(b) v(c) i(l1)`,
  amplifier: example('amplifier'),
  adder: example('adder'),
  'BSIM4 ring': example('bsim-ring'),
};

/** The rows of each run that are compared, evenly spaced after the start. */
export const SAMPLES = 50;
