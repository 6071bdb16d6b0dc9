import { largestError } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';
import { failureWith, moduleOf, runWith } from '../../testing/modules.ts';

/** The largest error of v(y), for a module with the input a and the output y. */
async function errorOf(declarations, analog, input, exact, tran = '0.01 1', options = {}) {
  const cards = `v1 a 0 ${input}\nn1 a y m\nr1 y 0 1k\n.tran ${tran}`;
  return largestError(await runWith(moduleOf('a, y', declarations, analog), cards, options), 'v(y)', exact);
}

const ramp = (t, from, length) => Math.min(Math.max((t - from) / length, 0), 1);

describe('idt', () => {
  it('starts from its initial value', async () => {
    const exact = (t) => 2 + (1 - Math.cos(2 * Math.PI * t)) / (2 * Math.PI);
    expect(await errorOf('', 'V(y) <+ idt(V(a), 2);', 'sin(0 1 1)', exact)).toBeLessThan(3e-4);
  });

  it('is accurate however small it is', async () => {
    const exact = (t) => (1 - Math.cos(2e6 * Math.PI * t)) / (2 * Math.PI);
    expect(await errorOf('', 'V(y) <+ idt(1u * V(a), 0) / 1p;', 'sin(0 1 1meg)', exact, '10n 3u')).toBeLessThan(1e-3);
  });

  it('without one, starts where its integrand is zero', async () => {
    const exact = (t) => 3 + t - (1 - Math.exp(-5 * t)) / 5;
    expect(await errorOf('', 'V(y) <+ idt(5 * (V(a) - V(y)));', 'pwl(0 3 1 4)', exact)).toBeLessThan(5e-4);
  });

  it('is held while it is reset', async () => {
    const exact = (t) => (t < 0.305 ? 1 + t : Math.max(1, 1 + t - 0.605));
    const analog = 'V(y) <+ idt(1, 1, V(a) > 0.305 && V(a) < 0.605);';
    expect(await errorOf('', analog, 'pwl(0 0 1 1)', exact)).toBeLessThan(1e-4);
  });

  it('wraps round as idtmod', async () => {
    expect(await errorOf('', 'V(y) <+ idtmod(V(a), 0.013, 1);', '10', (t) => (0.013 + 10 * t) % 1)).toBeLessThan(1e-6);
  });
});

describe.each(['direct', 'gauss-seidel'])('events under %s', (method) => {
  const error = (declarations, analog, input, exact, tran) =>
    errorOf(declarations, analog, input, exact, tran, { method });

  it.each([
    [1, (t) => Math.floor(97 * t + 11 / 12)],
    [-1, (t) => Math.floor(97 * t + 7 / 12)],
    [0, (t) => Math.floor(97 * t + 11 / 12) + Math.floor(97 * t + 7 / 12)],
  ])('cross counts each crossing of direction %d once', async (direction, exact) => {
    const analog = `@(cross(V(a) - 0.5, ${direction})) n = n + 1; V(y) <+ transition(n, 0, 1n);`;
    expect(await error('integer n;', analog, 'sin(0 1 97)', exact)).toBeLessThan(1e-6);
  });

  it('above fires at the start, and cross does not', async () => {
    const analog = '@(above(V(a) - 1)) n = n + 1; @(cross(V(a) - 1, 1)) n = n + 10; V(y) <+ n;';
    expect(await error('integer n;', analog, 'pwl(0 2 0.2 0 0.61 2)', (t) => (t < 0.405 ? 1 : 12))).toBeLessThan(1e-6);
  });

  it('timer samples, and a variable holds', async () => {
    const analog = '@(initial_step) held = -1; @(timer(0.105, 0.2)) held = V(a); V(y) <+ held;';
    const exact = (t) => (t < 0.105 ? -1 : 0.105 + 0.2 * Math.floor((t - 0.105) / 0.2));
    expect(await error('real held;', analog, 'pwl(0 0 1 1)', exact)).toBeLessThan(1e-6);
  });

  it('timer follows a time that its own event moves', async () => {
    const analog = '@(timer(next)) begin next = 2 * next; n = n + 1; end V(y) <+ n;';
    const exact = (t) => Math.max(0, Math.floor(Math.log2(t / 0.0151)) + 1);
    expect(await error('real next = 0.0151; integer n;', analog, '0', exact)).toBeLessThan(1e-6);
  });

  it('initial_step keeps a value of the operating point', async () => {
    const analog = '@(initial_step) first = V(a); V(y) <+ V(a) - first;';
    expect(await error('real first;', analog, 'pwl(0 3 1 4)', (t) => t)).toBeLessThan(1e-6);
  });

  it('initial_step counts only at the start', async () => {
    const analog = 'x = 1; @(initial_step) begin x = 2; if (V(a) > 0.5) $error("late"); end V(y) <+ idt(1, x);';
    expect(await error('real x;', analog, 'pwl(0 0 1 1)', (t) => 2 + t)).toBeLessThan(1e-4);
  });

  it('transition ramps after its delay, with several steps on their way', async () => {
    const analog = 'V(y) <+ transition(V(a) > 0.5 ? 2 : 1, 25n, 2n, 4n);';
    const pulse = (t, rise) => ramp(t, rise + 25e-9, 2e-9) - ramp(t, rise + 35e-9, 4e-9);
    const exact = (t) => 1 + pulse(t, 1.5e-9) + pulse(t, 21.5e-9) + pulse(t, 41.5e-9);
    expect(await error('', analog, 'pulse(0 1 1n 1n 1n 9n 20n)', exact, '0.25n 80n')).toBeLessThan(1e-4);
  });

  it('transition turns back in the middle of a ramp', async () => {
    const analog = 'V(y) <+ transition(V(a) > 0.1 && V(a) < 0.3, 0, 0.5, 0.25);';
    const exact = (t) => Math.max(0, Math.min(2 * (t - 0.1), 0.4 - 4 * (t - 0.3)));
    expect(await error('', analog, 'pwl(0 0 1 1)', exact)).toBeLessThan(1e-6);
  });

  it('a variable remembers without an event', async () => {
    const analog = 'if (V(a) > 3.1) high = 1; else if (V(a) < 1.9) high = 0; V(y) <+ high;';
    const exact = (t) => Number(t > 0.3875 && t < 0.7625);
    expect(await error('integer high;', analog, 'pwl(0 0 0.5 4 1 0)', exact)).toBeLessThan(1e-6);
  });

  it('a variable remembers where only this instance or a far threshold makes it', async () => {
    const analog = 'if (V(a) > 4000 + band) high = 1; else if (V(a) <= 4000 - band) high = 0; V(y) <+ high;';
    const cards = 'v1 a 0 pwl(0 0 0.5 8000 1 0)\nn1 a y m band=1000\n.tran 0.01 1';
    const table = await runWith(moduleOf('a, y', 'parameter real band = 0; integer high;', analog), cards, { method });
    expect(largestError(table, 'v(y)', (t) => Number(t > 0.3125 && t < 0.8125))).toBeLessThan(1e-6);
  });

  it('a ring of gates oscillates, though it has no operating point', async () => {
    const source = moduleOf('a, y', '', 'V(y) <+ transition(V(a) < 0.5, 1n, 0.2n);');
    const table = await runWith(source, 'n1 a a m\n.tran 0.05n 22n', { method });
    const high = table.column('v(a)').map((v) => v > 0.5);
    const edges = high.filter((level, k) => k > 0 && level !== high[k - 1]).length;
    expect(Math.abs(edges - 22 / 1.1)).toBeLessThanOrEqual(1);
  });
});

describe('time', () => {
  it('a short pulse of $abstime is not stepped over', async () => {
    const analog = 'V(y) <+ idt($abstime > 0.505 && $abstime < 0.505001 ? 1e6 : 0, 0);';
    expect(await errorOf('', analog, '0', (t) => Number(t > 0.505))).toBeLessThan(1e-3);
  });

  it.each(['1e-4', '1e-4 * V(a)'])('$bound_step(%s) finds a narrow bell', async (bound) => {
    const analog = `$bound_step(${bound}); V(y) <+ idt(exp(-pow(($abstime - 0.5053) / 1e-4, 2)), 0) / 1e-4;`;
    expect(await errorOf('', analog, '1', (t) => (t > 0.505 ? Math.sqrt(Math.PI) : 0))).toBeLessThan(0.01);
  });

  it('a loop runs as often as the bias says', async () => {
    const analog = 'x = 1; while (abs(x * x - V(a)) > 1e-12) x = (x + V(a) / x) / 2; I(y) <+ (V(y) - x) / 1k;';
    expect(await errorOf('real x;', analog, 'pwl(0 1 1 100)', (t) => Math.sqrt(1 + 99 * t) / 2)).toBeLessThan(1e-3);
  });

  it('a loop that never ends fails the run', async () => {
    const analog = 'x = 0; while (V(a) > 0.5 && x >= 0) x = x + V(a); V(y) <+ x;';
    await expect(errorOf('real x;', analog, 'pwl(0 0 1 1)', () => 0)).rejects.toThrow(/has not ended after/);
  });

  it.each(['@(above(V(a) - 1))', '@(initial_step) if (V(a) > 1)'])(
    '%s may fail the run at its start',
    async (control) => {
      await expect(errorOf('', `${control} $error("too high");`, '2', () => 0)).rejects.toThrow(/time 0:.*too high/);
    },
  );

  it('too many steps within a delay fail the run', async () => {
    const run = errorOf('', 'V(y) <+ transition(V(a) > 0, 0.5);', 'sin(0 1 20)', () => 0);
    await expect(run).rejects.toThrow(/More than 4 steps/);
  });

  it.each(['if (V(a) > x) x = V(a);', 'x = x + 1;', 'if (!holds || V(y) > 0) x = V(a);'])(
    '%s is refused, since no event could keep x',
    (statement) => {
      const error = failureWith(
        moduleOf('a, y', 'real x; parameter holds = 0;', `${statement} V(y) <+ x;`),
        'v1 a 0 1\nn1 a y m',
      );
      expect([error.code, error.location?.line]).toEqual(['unsupported', 3]);
    },
  );
});
