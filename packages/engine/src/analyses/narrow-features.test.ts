import { loadSpice } from '@waverelax/spice';
import { describe, expect, it, test } from 'vitest';
import { modelica, simulateToTable } from '../testing/simulate.ts';

const model = (declarations, equations) => modelica(`model M ${declarations} equation ${equations} end M;`);
const deck = (text) => loadSpice({ main: { name: 'test.cir', text: `title\n${text}\n.end\n` } });
const last = (table, name) => table.column(name).at(-1);

const LONG_RUN = { stop: 1000, interval: 0.05 };
const GAUSSIAN = 0.2 * Math.sqrt(Math.PI);
const SCHEMES = [
  { method: 'auto' },
  { method: 'bdf' },
  { method: 'radau5' },
  { method: 'trapezoid' },
  { method: 'gauss-seidel', partition: 'scalar' },
  { method: 'jacobi', partition: 'scalar', shards: 2 },
  { method: 'relaxation-newton', partition: 'scalar' },
  { method: 'parareal', slices: 4 },
];

/** Pulses in the variable c, with their integrals. */
const PULSES = [
  ['if abs(c - 613) < 0.25 then 2 else 0', 1],
  ['if (c - 13.025)^2 < 0.025^2 then 20 else 0', 1],
  ['noEvent(if abs(c - 113.01) < 0.05 then 10 else 0)', 1],
  ['exp(-((c - 213)/0.2)^2)', GAUSSIAN],
  ['max(0, 1 - abs(c - 313.3)/0.04)', 0.04],
  ['1 - min(1, ((c - 77.7)/0.3)^2)', 0.4],
  ['tanh(50*(c - 813)) - tanh(50*(c - 813.1))', 0.2],
  ['1/(1 + ((c - 401)/0.1)^2)^2', 0.05 * Math.PI],
];

describe.each(SCHEMES)('under $method', (scheme) => {
  it.each(['c = time;', 'der(c) = 1;'])('every pulse is seen, with %s', async (clock) => {
    const rates = PULSES.map(([pulse], k) => `der(q[${k + 1}]) = ${pulse};`).join(' ');
    const table = await simulateToTable(model(`Real c, q[${PULSES.length}];`, clock + rates), {
      ...LONG_RUN,
      ...scheme,
    });
    const integrals = PULSES.map((_, k) => last(table, `q[${k + 1}]`));
    expect(integrals).toEqual(PULSES.map(([, integral]) => expect.closeTo(integral, 3)));
  });

  it('a relation agrees with its operands in every row, though it holds for less than an interval', async () => {
    const system = model('Real s = sin(7.3*time), x; Boolean on = s > 0.99;', 'der(x) = if on then 1 else 0;');
    const table = await simulateToTable(system, { stop: 600, interval: 0.1, ...scheme });
    expect(table.column('on')).toEqual(table.column('s').map((s) => Number(s > 0.99)));
  });
});

test.each([
  'sin(2*Modelica.Constants.pi*time/86400) > 0.8',
  'mod(time, 86400) > 85000',
  'abs(mod(time, 86400) - 9e3) < 400',
])('%s comes true on each day of a year', async (condition) => {
  const system = model('Integer starts(start = 0);', `when ${condition} then starts = pre(starts) + 1; end when;`);
  expect(last(await simulateToTable(system, { stop: 365 * 86400, interval: 600 }), 'starts')).toBe(365);
});

test.each(['auto', 'bdf'])('%s collects the tip of every half wave', async (method) => {
  const system = model('Real q;', 'der(q) = max(sin(100*Modelica.Constants.pi*time) - 0.99, 0);');
  const angle = Math.acos(0.99);
  const charge = (1000 * 2 * (Math.sin(angle) - 0.99 * angle)) / (100 * Math.PI);
  const table = await simulateToTable(system, { stop: 20, interval: 2e-4, method, atol: 1e-10 });
  expect(last(table, 'q') / charge).toBeCloseTo(1, 2);
});

test('a stiff clamp that lets go for a moment does let go', async () => {
  const system = model(
    'Real x, q, z = min(2, ((time - 613)/0.1)^2);',
    'der(x) = max(0, 1 - z) - 1e9*max(0, z - 1)*x; der(q) = x;',
  );
  expect(last(await simulateToTable(system, LONG_RUN), 'q')).toBeCloseTo(0.04 / 3, 4);
});

test.each(['if u > 0.5 then 1 else 0', '4*max(u - 0.5, 0)'])('%s wakes on the ramp of a table', async (rate) => {
  const text = `model M input Real u; Real q, other(start = 1); equation der(q) = ${rate}; der(other) = -other; end M;`;
  const system = modelica(text, { inputs: [{ name: 'u', times: [0, 10], values: [0, 1] }] });
  const table = await simulateToTable(system, { stop: 10, method: 'gauss-seidel', partition: 'scalar', window: 0.5 });
  expect(last(table, 'q')).toBeCloseTo(5, 4);
});

test.each([
  ['exp(-((time - 0.613)/0.2m)^2)', GAUSSIAN],
  ['abs(v(c) - 0.613) < 0.25m ? 2 : 0', 1],
  ['max(0, 1 - abs(v(c) - 0.613)/0.2m)', 0.2],
])('a behavioural source %s charges its capacitor', async (current, voltage) => {
  const system = deck(`v1 c 0 pwl(0 0 1 1)\nb1 0 o i=${current}\nc1 o 0 1m\nr1 o 0 1g\n.tran 50u 1`);
  expect(last(await simulateToTable(system), 'v(o)')).toBeCloseTo(voltage, 2);
});

test('a quiet model takes the same steps however many rows it has', async () => {
  const system = model('Real x(start = 1);', 'der(x) = (if x > 5 then 0 else max(sin(time/100), -2)) - x;');
  const [few, many] = await Promise.all(
    [1, 0.002].map(async (interval) => (await simulateToTable(system, { stop: 200, interval })).report),
  );
  expect(many.steps).toBe(few.steps);
});

describe('the longest step', () => {
  it('shows what is briefer than the interval', async () => {
    const system = model('Real q;', 'der(q) = if abs(time - 6.13) < 0.002 then 250 else 0;');
    const table = await simulateToTable(system, { stop: 10, interval: 1, maxStep: 0.003 });
    expect(last(table, 'q')).toBeCloseTo(1, 6);
    expect(table.report.steps).toBeGreaterThan(10 / 0.003);
  });

  it('is the fourth value of .tran, unless the option is given', async () => {
    const system = deck('v1 a 0 1\nr1 a b 1\nc1 b 0 1\n.tran 0.1 1 0 1m');
    expect((await simulateToTable(system)).report.steps).toBeGreaterThanOrEqual(1000);
    expect((await simulateToTable(system, { maxStep: 0.1 })).report.steps).toBeLessThan(50);
  });

  it('leaves latent subsystems at rest', async () => {
    const system = model('Real x[100];', 'der(x) = -x;');
    const options = { method: 'gauss-seidel', partition: 'scalar', maxStep: 1e-3, window: 0.01 };
    expect((await simulateToTable(system, options)).report.steps).toBeLessThan(100 * 30);
  });
});

test('a ripple that crosses a threshold in bursts is no pile-up', async () => {
  const signal = 'sin(time) + sin(2.3*time) + 0.002*sin(3000*time)';
  const system = model(`Real q; Boolean on = ${signal} > 0.3;`, 'der(q) = if on then 1 else 0;');
  expect((await simulateToTable(system, { stop: 60, interval: 5e-4 })).report.status).toBe('succeeded');
});

describe.each([0.2, 0.4, 0.6, 0.9, 0.98])('a ball that keeps %d of its speed', (share) => {
  const restsAt = (Math.sqrt(4 / 9.81) * (1 + share)) / (1 - share);
  const ball = (floor, declarations, equations) =>
    model(`Real h(start = ${floor + 2}), v; ${declarations}`, `der(h) = v; ${equations}`);
  const cases = [0, 1].flatMap((floor) => ['auto', 'bdf'].map((method) => [floor, { method, stop: 2 * restsAt }]));

  it.each(cases)('comes to rest at %d by its flag, with %o', async (floor, options) => {
    const system = ball(
      floor,
      `Boolean air(start = true), hit = h <= ${floor}; Real up;`,
      `der(v) = if air then -9.81 else 0;
       when {hit and v <= 0, hit} then
         up = if edge(hit) then -${share}*pre(v) else 0; air = up > 0; reinit(v, up);
       end when;`,
    );
    const table = await simulateToTable(system, options);
    expect(last(table, 'h')).toBeCloseTo(floor, 6);
    expect(last(table, 'air')).toBe(0);
  });

  it.each(cases)('is not lost through a floor at %d without one, with %o', async (floor, options) => {
    const system = ball(floor, '', `der(v) = -9.81; when h <= ${floor} then reinit(v, -${share}*pre(v)); end when;`);
    const failure = await simulateToTable(system, options).catch((error) => error);
    expect(failure).toMatchObject({ code: 'chattering', message: expect.stringContaining(`h <= ${floor} pile up`) });
    expect(Number(/time ([\d.]+)/.exec(failure.message)[1]) / restsAt).toBeCloseTo(1, 2);
  });
});
