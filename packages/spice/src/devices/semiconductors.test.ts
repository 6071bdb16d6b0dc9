import { solveOperatingPoint } from '@waverelax/engine/initial/operating-point/index';
import { compileWhole, entryIndex } from '@waverelax/kernel';
import { describe, expect, it } from 'vitest';
import { load, recorded, signalsAt, steadyState } from '../testing/decks.ts';
import { DEVICE_CASES, deviceDeck } from '../testing/device-cases.ts';

describe('semiconductors agree with ngspice', () => {
  it.each(recorded('devices'))('%s at %s °C, in %s', (name, temperature, quantity, values) => {
    const { cards, currents, excited } = deviceDeck(DEVICE_CASES[name], temperature);
    const system = load(cards, { strict: true });
    const x = solveOperatingPoint(system, 0);
    const steady = signalsAt(system, x);
    const rate = 1e9;
    const moving = signalsAt(system, x, 0, Object.fromEntries(excited.map((node) => [node, rate])));
    const expected = values.split(' ').map(Number);
    expect(expected).toHaveLength(currents.length);
    for (const [k, current] of currents.entries()) {
      const actual = quantity === 'amperes' ? steady(current) : (moving(current) - steady(current)) / rate;
      // The allowance in amperes covers the gmin of junctions, which ngspice multiplies by m.
      const allowance = 1e-3 * Math.abs(expected[k]) + (quantity === 'amperes' ? 2e-11 : 1e-19);
      expect(Math.abs(actual - expected[k]), `${current}: ${actual}, not ${expected[k]}`).toBeLessThan(allowance);
    }
  });
});

/** Each terminal hangs on a resistor, so that the device's own rows are residuals. */
function withFreeTerminals(cards) {
  return cards.replace(/^v(\S+) (\S+) 0 .*/gm, 'r$1 $2 0 1e9');
}

function expectJacobianToMatchDifferences(system, x) {
  const { kernels, part } = compileWhole(system.equations);
  const rates = x.map((_, k) => 1e8 * Math.sin(k + 1));
  const rateWeight = 1e9;
  const chargeOf = (row) => kernels.charges[row] ?? 0;
  kernels.values.set(x);
  kernels.evaluate(part, 0.3);
  const chargesAtX = x.map((_, row) => chargeOf(row));
  const residualsAt = (column, by) => {
    kernels.values.set(x.with(column, x[column] + by));
    kernels.rates.set(rates.with(column, rates[column] + rateWeight * by));
    kernels.linearize(part, 0.3, 1, rateWeight);
    return kernels.residuals.map((residual, row) => residual + rateWeight * (chargeOf(row) - chargesAtX[row]));
  };
  for (const column of x.keys()) {
    const [above, below] = [residualsAt(column, 1e-6), residualsAt(column, -1e-6)];
    const middle = residualsAt(column, 0);
    for (const row of x.keys()) {
      const index = entryIndex(part.pattern, row, column);
      const entry = part.pattern.rows[index] === row ? kernels.matrix[index] : 0;
      const error = Math.abs(entry - (above[row] - below[row]) / 2e-6);
      expect(error).toBeLessThanOrEqual(1e-5 * Math.abs(entry) + 1e-8 * Math.abs(middle[row]) + 1e-13);
    }
  }
}

describe('Jacobians agree with differences', () => {
  it.each(Object.keys(DEVICE_CASES))('%s', (name) => {
    const { cards } = deviceDeck(DEVICE_CASES[name], 27);
    const driven = load(cards);
    const bias = solveOperatingPoint(driven, 0);
    const system = load(withFreeTerminals(cards));
    expect(system.unknowns.names).toEqual(driven.unknowns.names);
    // The offsets move the biases off the corners of the models.
    expectJacobianToMatchDifferences(
      system,
      bias.map((voltage, k) => voltage + 0.003 * Math.cos(3 * k)),
    );
  });

  it('linear, controlled and behavioural devices, switches and excess phase', () => {
    const system = load(`v1 a b sin(0 1 1)\nr1 a 0 2\nc1 a c 1n\nl1 b c 1n\nl2 d 0 4n\nk1 l1 l2 0.8
e1 e d poly(2) a 0 c 0 1 2 3 4 5 6\nf1 e 0 v1 2\ng1 c d table {v(a)} = (-9,0) (9,5)\nh1 f e v1 3\nr2 f 0 {2+v(a)}
b1 d 0 i=tanh(v(a,b))*i(v1)+exp(v(c))\nc2 d f q=1n*v(d,f)**2\ns1 a f c 0 sw\nw1 b d v1 csw\ns2 a e c 0 soft
q1 a b c slow\n.model slow npn tf=1n ptf=30\n.model sw sw\n.model csw csw\n.model soft vswitch von=2 voff=-2`);
    expectJacobianToMatchDifferences(
      system,
      system.unknowns.start.map((_, k) => 0.4 * Math.sin(2 * k + 1)),
    );
  });
});

describe('semiconductors', () => {
  it.each(Object.keys(DEVICE_CASES))('%s stays finite at absurd voltages', (name) => {
    const { kernels, part } = compileWhole(load(withFreeTerminals(deviceDeck(DEVICE_CASES[name], 27).cards)).equations);
    for (const scale of [0, 1, 30, 1e4]) {
      for (let trial = 1; trial <= 20; trial++) {
        kernels.values.set(kernels.values.map((_, k) => scale * Math.sin(trial * (k + 1) ** 2)));
        kernels.rates.fill(1e9);
        kernels.linearize(part, 0, 1, 1e9);
        expect([...kernels.residuals, ...kernels.matrix].every(Number.isFinite)).toBe(true);
      }
    }
  });

  it('follow the square law and the diode law', () => {
    const at = steadyState(`vd d 0 3\nvg g 0 2\nm1 d g 0 0 n w=10u l=2u\n.model n nmos vto=0.5 kp=100u lambda=0.1
i1 0 a 1m\nd1 a 0 d\n.model d d is=1e-14 n=1.5`);
    expect(-at('i(vd)')).toBeCloseTo(0.5 * 500e-6 * 1.5 ** 2 * 1.3, 10);
    expect(at('v(a)')).toBeCloseTo(1.5 * 0.0258649 * Math.log(1e11), 4);
  });

  it('scale a bipolar transistor by its area as by copies in parallel', () => {
    const base = (transistors) =>
      steadyState(`vb b 0 0.7\nvc c 0 0.05\n${transistors}\n.model q npn rb=50 rc=5 ikf=1m`);
    expect(base('q1 c b 0 q 2')('i(vb)')).toBeCloseTo(base('q1 c b 0 q\nq2 c b 0 q')('i(vb)'), 10);
  });

  it('take their own temperature before that of the deck', () => {
    const drop = (cards) => steadyState(`i1 0 a 1m\n.model d d\n${cards}`)('v(a)');
    const hot = drop('d1 a 0 d\n.temp 100');
    expect(hot).toBeLessThan(drop('d1 a 0 d') - 0.1);
    expect(drop('d1 a 0 d temp=100')).toBeCloseTo(hot, 9);
    expect(drop('d1 a 0 d dtemp=60\n.options temp=40')).toBeCloseTo(hot, 9);
  });
});
