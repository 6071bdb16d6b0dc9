// `mpde` against `direct` on examples/PwmInverter.mo, each at the loosest tolerance that reaches the same error.
import { relativeErrors } from '@waverelax/methods/special/testing/inverter';
import { solve } from './work-precision.ts';

const PERIODS = [2e-4, 2e-5, 2e-6];
const TARGETS = [1e-3, 1e-5];
/** Half decades, from 1e-2 down to 1e-10. */
const TOLERANCES = Array.from({ length: 17 }, (_, k) => 10 ** (-2 - k / 2));
const STOP = 0.08;
/** A prime, so that the rows fall on all phases of the switching period. */
const INTERVALS = 1999;
const REPEATS = 3;

interface Outcome {
  readonly rtol: number;
  readonly error: number;
  readonly milliseconds: number;
}

async function runOnce(method: string, period: number, rtol: number): Promise<Outcome> {
  const study = { file: 'PwmInverter.mo', set: { period }, signals: ['vC', 'iL'] };
  const { values, milliseconds } = await solve(study, { method, rtol, interval: STOP / INTERVALS }, Infinity);
  const times = Array.from({ length: INTERVALS + 1 }, (_, row) => (row * STOP) / INTERVALS);
  const columns = [0, 1].map((column) => times.map((_, row) => values[2 * row + column]));
  return { rtol, error: Math.max(...relativeErrors(period, times, ...columns)), milliseconds };
}

async function cheapestWithin(method: string, period: number, target: number): Promise<Outcome | undefined> {
  for (const rtol of TOLERANCES) {
    let best = await runOnce(method, period, rtol);
    if (!(best.error <= target)) continue;
    for (let repeat = 1; repeat < REPEATS; repeat++) {
      const again = await runOnce(method, period, rtol);
      if (again.milliseconds < best.milliseconds) best = again;
    }
    return best;
  }
  return undefined;
}

const cells = (outcome?: Outcome): string =>
  outcome
    ? `${outcome.rtol.toExponential(0)} | ${outcome.error.toExponential(1)} | ${Math.round(outcome.milliseconds)}`
    : 'not reached | | ';

/** Writes a Markdown table, line by line. Errors are relative root-mean-square distances from the exact solution. */
export async function powerConverter(write: (line: string) => void = console.log): Promise<void> {
  write('| Switching | Error wanted | `direct` rtol | Error | ms | `mpde` rtol | Error | ms | Speed-up |');
  write('|---|--:|--:|--:|--:|--:|--:|--:|--:|');
  for (const period of PERIODS) {
    for (const target of TARGETS) {
      const direct = await cheapestWithin('direct', period, target);
      const mpde = await cheapestWithin('mpde', period, target);
      const gain = direct && mpde ? (direct.milliseconds / mpde.milliseconds).toFixed(1) : '';
      const frequency = `${Math.round(1e-3 / period)} kHz`;
      write(`| ${frequency} | ${target.toExponential(0)} | ${cells(direct)} | ${cells(mpde)} | ${gain} |`);
    }
  }
}
