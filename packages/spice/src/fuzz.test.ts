import { postOrder, WaverelaxError } from '@waverelax/model';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { load } from './testing/decks.ts';

const DECK = `.param r=1k k={2*r} \n.func f(x,y) {x*y+1} \n.global top \n.options temp=30 gmin=1e-12
.subckt cell p n params: w=2u \nm1 p n top 0 nch w={w} l=1u ad=1p off ic=1,2 \nq1 p n 0 0 bjt 2 \nc1 p n 1p ic=1 \n.ends
.model nch nmos ( level=2 vto=0.5 tox=20n nsub=1e16 vmax=1e5 xj=1u nfs=1e11 cj=1e-4 pb=0.8 mj=0.5 )
.model pch pmos ( level=3 tox=20n nsub=1e16 kappa=1 theta=0.1 phi=0.6 uo=200 ) \nm2 a b top top pch
.model bjt npn ( is=1f bf=100 rb=10 irb=1m cje=1p vje=0.7 fc=0.5 tf=1n ptf=10 ) \n.model dio d ( bv=5 ibv=1m is=1f rs=1 )
.model sw sw ( vt=1 vh=0.1 ron=1 ) \nv1 top 0 dc 5 \nv2 a 0 pulse ( 0 1 1n 1n 1n 5n 20n ) \ni1 0 b pwl ( 0 0 1n 1m ) r=0
v3 h 0 sin ( 0 1 1meg 0 0 0 2 ) \nv4 g h exp ( 0 1 1n 1n 2n 1n ) \nx1 a b cell w=3u \nr1 a b {f(r,k)} tc=1m,0 \nl1 b c 1u
l2 d 0 1u \nk1 l1 l2 0.9 \nd1 c 0 dio \ne1 e 0 poly ( 2 ) a 0 b 0 0 1 1 \nf1 c 0 v2 2 \ns1 d 0 a 0 sw on
b1 f 0 v = v(a) > 1 ? sqrt ( i(v1) ) : table ( time , 0 , 0 , 1 , 1 ) \n.if ( r > 1 ) \nr2 c 0 1 \n.endif
.ic v(b)=1 \n.nodeset v(c)=0 \n.print tran v(a,b) i(r1) {v(c)*2} \n.tran 1n 100n`;
const PIECES = DECK.split(/(?<=[ \n=])/);
const ODDITIES = [
  ...'0 -1 1e999 1e-320 1e300 {0/0} { } ( ) \' " = , + * ; .ends .end .control uic time v(a) ddt(v(a))'.split(' '),
  ...['constructor', '__proto__', 'İ', '\0', '\n', '\n+'],
];

const edit = fc.record({
  at: fc.nat(PIECES.length - 1),
  removed: fc.nat(2),
  inserted: fc.option(fc.oneof(fc.constantFrom(...ODDITIES), fc.constantFrom(...PIECES))),
});

it('loads the undamaged deck', () => {
  expect(load(DECK, { strict: true }).warnings).toEqual([]);
});

it('turns a damaged deck into a sound system or a clean error', () => {
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const pieces = [...PIECES];
    for (const { at, removed, inserted } of edits) pieces.splice(at, removed, inserted === null ? '' : `${inserted} `);
    let system: ReturnType<typeof load>;
    try {
      system = load(pieces.join(''));
    } catch (error) {
      if (error instanceof WaverelaxError && error.kind === 'input') return;
      throw error;
    }
    const { blocks, tables } = system.equations;
    const constants = postOrder(blocks.flatMap((block) => block.shape.outputs)).map((node) => node.value);
    const numbers = [constants, tables, system.unknowns.start, ...blocks.map((block) => block.parameters)];
    expect(numbers.every((list) => list.every(Number.isFinite))).toBe(true);
    expect(system.unknowns.nominal.every((value) => value > 0 && value < Infinity)).toBe(true);
  });
  fc.assert(property, { seed: 3, numRuns: 600 });
});
