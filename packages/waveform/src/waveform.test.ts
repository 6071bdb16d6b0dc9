import { describe, expect, it } from 'vitest';
import { waveformFromMessage, waveformToMessage } from './codec.ts';
import * as w from './index.ts';

/** Segments are [end, value at the end, slope, activity]. */
function lines(...segments) {
  const waveform = new w.Waveform();
  for (const [end, value, slope = 0, activity = 1] of segments) {
    const at = waveform.append(end);
    waveform.segments.set([activity, value, slope], at + w.ACTIVITY);
  }
  return waveform;
}
const step = (at, height = 1) => lines([at, 0], [1, height, 0, w.AFTER_BREAKPOINT]);

describe('the distance of waveforms', () => {
  it('is zero for one function on two grids', () => {
    expect(w.distance(lines([1, 2, 2]), lines([0.25, 0.5, 2], [1, 2, 2]), 0, 1, 1)).toBe(0);
  });

  it('sees a spike that falls between the steps of the other', () => {
    const spike = lines([0.5, 0], [0.5001, 3, 3e4], [0.5002, 0, -3e4], [1, 0]);
    expect(w.distance(lines([1, 0]), spike, 0, 1e-3, 1)).toBeCloseTo(3000, 6);
    expect(w.distance(w.Waveform.constant(0, 0), spike, 0, 1e-3, 1)).toBeCloseTo(3000, 6);
  });

  it('measures two versions of a jump by their times, and still sees their heights', () => {
    expect(w.distance(step(0.5), step(0.5 + 2e-6), 0, 1e-6, 1e-6)).toBeCloseTo(2, 6);
    expect(w.distance(step(0.5 + 2e-6), step(0.5, 1.001), 0, 1e-6, 1e-6)).toBeCloseTo(1000, 6);
  });

  it('is infinite if either is not a number', () => {
    expect(w.distance(lines([0.5, Number.NaN], [1, 0]), lines([1, 0]), 0, 1, 1)).toBe(Number.POSITIVE_INFINITY);
  });
});

describe('waveforms', () => {
  it('survive the codec, which refuses times out of order', () => {
    expect(waveformFromMessage(waveformToMessage(step(0.5)))).toEqual(step(0.5).copy());
    expect(() => waveformFromMessage(waveformToMessage(lines([1, 0], [0.5, 0])))).toThrow('do not increase');
  });

  it('re-expand their polynomials without changing them', () => {
    const coefficients = Float64Array.of(1, -2, 3, -4, 5, -6);
    const before = [w.polynomialValue(coefficients, 0, 0.3), w.polynomialSlope(coefficients, 0, 0.3)];
    w.shiftPolynomial(coefficients, 0, 0.3);
    expect(coefficients[0]).toBeCloseTo(before[0], 14);
    expect(coefficients[1]).toBeCloseTo(before[1], 14);
  });
});

describe('time', () => {
  it('gives each row to exactly one window, also one at an edge that was rounded differently', () => {
    const grid = new w.OutputGrid(0, 1.05, 0.1);
    const edges = [0, 3 * 0.1, 0.7 - 1e-16, 1.05];
    const rows = edges.slice(1).map((to, k) => [...grid.timesIn(edges[k], to)]);
    expect(rows).toEqual([
      [0, 0.1, 0.2],
      [0.3, 0.4, 0.5, 0.6],
      [0.7, 0.8, 0.9, 1, 1.05],
    ]);
  });

  it('visits every instant of a periodic source once', () => {
    let time = 0;
    for (let k = 0; k < 20_000; k++) time = w.nextBreakpoint({ unknown: 0, times: [0.1, 0.13], period: 0.1 }, time);
    expect(time).toBeCloseTo(1000.03, 9);
  });

  it('leaves no sliver before a limit', () => {
    expect([1.05, 1.5, 3].map((limit) => w.endWithin(0, 1, limit))).toEqual([1.05, 0.75, 1]);
  });
});
