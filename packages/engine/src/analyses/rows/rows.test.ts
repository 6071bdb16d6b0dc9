import { loadSpice } from '@waverelax/spice';
import { describe, expect, test } from 'vitest';
import { executorOver, largestError, modelica, simulateToTable as onGrid } from '../../testing/simulate.ts';

const simulateToTable = (system, options = {}, hooks = {}) => onGrid(system, { rows: 'auto', ...options }, hooks);
const deck = (...cards) => loadSpice({ main: { name: 'test.cir', text: ['title', ...cards, '.end'].join('\n') } });
const model = (variables, equations) => modelica(`model M ${variables} equation ${equations} end M;`);
const highest = (table, name) => Math.max(...table.column(name));

/** How far the straight lines between the rows stray from a function. */
function strays({ times, column }, name, exact) {
  const values = column(name);
  let largest = 0;
  for (let k = 1; k < times.length; k++) {
    expect(times[k]).toBeGreaterThan(times[k - 1]);
    for (let share = 0.05; share < 1; share += 0.1) {
      const line = values[k - 1] + share * (values[k] - values[k - 1]);
      largest = Math.max(largest, Math.abs(line - exact(times[k - 1] + share * (times[k] - times[k - 1]))));
    }
  }
  return largest;
}

const spike = ['V1 i 0 PULSE(0 5 0.25m 1n 1n 1 2)', 'C1 i o 1n', 'R1 o 0 1k', '.tran 0.1m 1m'];

describe('a deck', () => {
  test('gets rows only in the interval of a spike, with the right values', async () => {
    const table = await simulateToTable(deck(...spike), { signals: ['v(o)'] });
    expect(highest(table, 'v(o)')).toBeCloseTo(5, 1);
    expect(table.times.filter((time) => time <= 2e-4 || time >= 3e-4)).toHaveLength(11);
    expect(largestError(table, 'v(o)', (t) => (t > 2.500005e-4 ? 5 * Math.exp((2.5e-4 - t) / 1e-6) : 0))).toBeLessThan(
      0.03,
    );
    expect(table.report).toMatchObject({ addedRows: table.times.length - 11, warnings: [] });
  });

  test("shows a spike in a source's current", async () => {
    const table = await simulateToTable(deck(...spike), { signals: ['i(v1)'] });
    expect(1e3 * Math.min(...table.column('i(v1)'))).toBeCloseTo(-5, 1);
  });

  test.each([5, 1e-3])('shows a clock of %d V that the grid would alias', async (level) => {
    const table = await simulateToTable(
      deck(`V1 o 0 PULSE(0 ${level} 1u 10n 10n 4u 10u)`, 'R1 o 0 1k', '.tran 10u 200u'),
    );
    const clock = (t) => level * Math.max(0, Math.min(1, ((t % 1e-5) - 1e-6) / 1e-8, (5.02e-6 - (t % 1e-5)) / 1e-8));
    expect(strays(table, 'v(o)', clock)).toBeLessThan(0.01 * level);
  });

  test('keeps its grid if an early glitch is small beside a later swing', async () => {
    const glitch = (height) => deck(`V1 o 0 PWL(0 0 1.4 0 1.5 ${height} 1.6 0 18 0 19 5)`, 'R1 o 0 1k', '.tran 1 20');
    expect((await simulateToTable(glitch(0.04), { signals: ['v(o)'] })).times).toHaveLength(21);
    expect((await simulateToTable(glitch(0.06), { signals: ['v(o)'] })).times).toContain(1.5);
  });

  test('with an interval keeps the grid, and is warned unless it asks for the grid', async () => {
    const warned = await simulateToTable(deck(...spike), { interval: 1e-4, signals: ['v(i)', 'v(o)'] });
    expect(warned.times).toHaveLength(11);
    expect(warned.report.warnings).toEqual([expect.stringMatching(/hide peaks of v\(o\): it reaches 4.99.* 0.00025/)]);
    const silent = await simulateToTable(deck(...spike), { rows: 'grid' });
    expect([silent.column('v(o)'), silent.report.warnings]).toEqual([warned.column('v(o)'), []]);
  });

  test('resumes with the same rows, also from a window whose rows were waiting', async () => {
    const system = deck('V1 i 0 SIN(0 1 1k)', 'R1 i o 1k', 'C1 o 0 10n', '.tran 1m 10m');
    const marks = [];
    let count = 0;
    const onWindow = async ({ times }, checkpoint) => {
      count += times.length;
      marks.push({ count, resume: await checkpoint() });
    };
    const whole = await simulateToTable(system, { window: 7e-4 }, { checkpoints: true, onWindow });
    for (const { count, resume } of [marks[0], marks[5]]) {
      const resumed = await simulateToTable(system, { window: 7e-4 }, { resume });
      expect(resumed.column('v(o)')).toEqual(whole.column('v(o)').slice(count));
    }
  });
});

describe('equations', () => {
  const swing = model('Real x(start = 0), y(start = 1), z(start = 0);', 'der(x) = 6*y; der(y) = -6*x; der(z) = 6*y;');
  const schemes = [
    { method: 'direct' },
    { method: 'radau5' },
    { method: 'gauss-seidel', partition: 'scalar' },
    { method: 'jacobi', partition: 'scalar', shards: 3 },
    { method: 'pipelined', partition: [['x', 'y'], ['z']], shards: 2 },
    { method: 'parareal', slices: 3 },
  ];

  test.each(schemes)('are followed by faithful rows under %j, with the same bits on workers', async (scheme) => {
    const options = { ...scheme, stop: 2, interval: 1, rtol: 1e-5, rows: 'faithful' };
    const table = await simulateToTable(swing, options);
    expect(largestError(table, 'z', (t) => Math.sin(6 * t))).toBeLessThan(1e-3);
    expect(strays(table, 'x', (t) => Math.sin(6 * t))).toBeLessThan(0.02);
    expect(strays(table, 'y', (t) => Math.cos(6 * t))).toBeLessThan(0.02);
    expect(table.times.length).toBeLessThan(90);
    const executor = executorOver(2, (_, number) => number >> 2);
    expect((await simulateToTable(swing, options, { executor })).column('z')).toEqual(table.column('z'));
  });

  test.each(schemes)('are warned of hidden peaks under %j', async (scheme) => {
    const { times, report } = await simulateToTable(swing, { ...scheme, stop: 2, interval: 1, signals: ['z'] });
    expect(times).toEqual([0, 1, 2]);
    expect(report.warnings).toEqual([expect.stringMatching(/hide peaks of z: it reaches -?(1|0.99)/)]);
  });

  test('are warned only of peaks above 1 % of the swing', async () => {
    const arch = model('Real x(start = 0), v(start = 1);', 'der(x) = v; der(v) = -2;');
    const warnings = async (interval) => (await simulateToTable(arch, { stop: 1, interval })).report.warnings;
    // With an odd number n of intervals, the top lies 1/n² of the swing above its rows.
    expect([await warnings(1 / 9), await warnings(1 / 11)]).toEqual([[expect.stringMatching(/of x/)], []]);
  });

  test('show both sides of a jump, and a signal that needs no unknown', async () => {
    const saw = model(
      'Real x(start = 0), y;',
      'der(x) = 1; y = sin(40*time); when x > 0.3 then reinit(x, 0); end when;',
    );
    const table = await simulateToTable(saw, { stop: 1, interval: 1, rows: 'faithful' });
    expect(highest(table, 'x')).toBeCloseTo(0.3, 6);
    expect(strays(table, 'y', (t) => Math.sin(40 * t))).toBeLessThan(0.02);
    for (const name of ['x', 'y']) {
      const { report } = await simulateToTable(saw, { stop: 1, interval: 0.5, signals: [name] });
      expect(report.warnings).toEqual([expect.stringContaining(`hide peaks of ${name}`)]);
    }
  });

  test('by the hundred are followed, and one late pulse among them is warned of', async () => {
    const pulse = 'if time > 1.52 and time < 1.53 then 100 else if time > 1.53 and time < 1.54 then -100 else 0';
    const many = model(
      'Real x[150](each start = 0), p(start = 0);',
      `for i in 1:150 loop der(x[i]) = i/50*cos(i/50*time); end for; der(p) = ${pulse};`,
    );
    const options = { method: 'direct', stop: 2, interval: 0.05 };
    expect((await simulateToTable(many, options)).report.warnings).toEqual([
      expect.stringMatching(/of p: .* them. Use/),
    ]);
    const table = await simulateToTable(many, { ...options, interval: 1, rows: 'faithful' });
    expect(highest(table, 'p')).toBeCloseTo(1, 4);
    for (const i of [1, 70, 150])
      expect(largestError(table, `x[${i}]`, (t) => Math.sin((i / 50) * t))).toBeLessThan(1e-5);
  });

  test('tell at once of a signal that is not finite', async () => {
    const system = model('Real x(start = 1), y;', 'der(x) = -1; y = exp(1000*(1 - x));');
    const events = [];
    await simulateToTable(system, { stop: 2, interval: 0.25 }, { onEvent: (event) => events.push(event) });
    const at = events.findIndex(({ type }) => type === 'warning');
    expect(events[at].warning).toBe('y is not finite: it is Infinity at time 0.75');
    expect(events.slice(at).find(({ type }) => type === 'window').progress).toBeLessThan(1);
  });
});
