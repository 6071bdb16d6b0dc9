import { simulateToTable } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';
import { loadSpice } from './index.ts';

const run = (text, options = {}) =>
  simulateToTable(loadSpice({ main: { name: 'test.cir', text: `title\n${text}\n.end\n` } }), options);
const swingOf = (table) => [Math.min, Math.max].map((pick) => table.column('v(o)').reduce((a, b) => pick(a, b)));
const isUnstable = ({ report }) => report.warnings.some((warning) => warning.includes('operating point is unstable'));

const PHASE_SHIFT = `
  V1 s 0 9
  Rc s o 3.3k
  Q1 o b e Q
  Re e 0 1k
  Ce e 0 47u
  Rb1 s b 39k
  Rb2 b 0 10k
  C1 o x 10n
  R1 x 0 4.7k
  C2 x y 10n
  R2 y 0 4.7k
  C3 y b 10n
  .model Q NPN(BF=400 IS=1e-14 VAF=100)`;

const COLPITTS = `
  V1 s 0 9
  R1 s b 47k
  R2 b 0 22k
  Cb b 0 10n
  L1 s o 10u
  Rl s o 5k
  Q1 o b e Q
  Re e 0 2.2k
  C1 o e 1n
  C2 e 0 4.7n
  .model Q NPN(BF=150 IS=1e-14 VAF=100 CJE=2p CJC=1p TF=0.3n)`;

/** Its gain is 3 with a feedback resistor of 5k. */
const wien = (feedback) => `
  E1 o 0 p n 1e5
  R1 o a 10k
  C1 a p 10n
  R2 p 0 10k
  C2 p 0 10n
  Rg n 0 10k
  Rf1 n m 15k
  Rf2 m o ${feedback}
  D1 m o D
  D2 o m D
  .model D D(IS=1e-14)`;

function ring(stages) {
  const node = (k) => (k % stages === 0 ? 'o' : `n${k}`);
  const gate = (_, k) => `
    Mp${k} ${node(k + 1)} ${node(k)} s s P w=4u l=1u
    Mn${k} ${node(k + 1)} ${node(k)} 0 0 N w=2u l=1u
    C${k} ${node(k + 1)} 0 50f`;
  return `V1 s 0 3.3${Array.from({ length: stages }, gate).join('')}
    .model N NMOS(vto=0.7 kp=110u lambda=0.04)
    .model P PMOS(vto=-0.7 kp=50u lambda=0.05)`;
}

describe('an oscillator at its operating point', () => {
  // The swings are those of ngspice 46. It starts the Wien bridge only from an .ic.
  it.each([
    ['phase shift', `${PHASE_SHIFT}\n.tran 10u 200m 150m`, 1.24, 8.762],
    [
      'phase shift beside a clock',
      `${PHASE_SHIFT}\nV9 z 0 pulse(0 1 10m)\nR9 z 0 1k\n.tran 10u 200m 150m`,
      1.24,
      8.762,
    ],
    ['Wien bridge', `${wien('7k')}\n.tran 5u 100m 90m`, -3.954, 3.954],
    ['Colpitts', `${COLPITTS}\n.tran 10n 300u 280u`, 1.094, 16.73],
    ['ring of 3', `${ring(3)}\n.tran 10p 50n 40n`, 0.068, 3.211],
    ['ring of 11', `${ring(11)}\n.tran 50p 200n 150n`, 0, 3.3],
  ])('starts: %s', async (_, text, low, high) => {
    const table = await run(text);
    expect(swingOf(table)).toEqual([expect.closeTo(low, 1), expect.closeTo(high, 1)]);
    expect(isUnstable(table)).toBe(true);
  });

  it('starts when it is cut into gates', async () => {
    const table = await run(`${ring(31)}\n.tran 50p 40n 20n`, { method: 'gauss-seidel' });
    expect(swingOf(table)).toEqual([expect.closeTo(0, 0), expect.closeTo(3.3, 0)]);
  });

  it('grows at its true rate from a push far below the tolerance', async () => {
    // v'' - 0.1 v' + v = 0
    const table = await run('L1 o 0 1\nC1 o 0 1 ic=1n\nG1 0 o o 0 0.1\n.tran 0.1 300 293 uic');
    expect(Math.log(swingOf(table)[1] / 1e-9) / 297).toBeCloseTo(0.05, 2);
    expect(isUnstable(table)).toBe(false);
  });

  it('stays there, in a few steps, if its gain is too low', async () => {
    const table = await run(`${wien('4.9k')}\n.tran 5u 100m`);
    expect(swingOf(table)).toEqual([expect.closeTo(0, 12), expect.closeTo(0, 12)]);
    expect(table.report.steps).toBeLessThan(50);
  });
});
