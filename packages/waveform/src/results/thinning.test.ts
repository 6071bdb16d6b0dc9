import fc from 'fast-check';
import { expect, it } from 'vitest';
import { joinRows, selectColumns, sliceRows } from './rows.ts';
import { Thinner } from './thinning.ts';

const rowsOf = (pairs) => ({ times: Float64Array.from(pairs.keys()), values: Float64Array.from(pairs.flat()) });

function thin(rows, points, piece, expected = rows.times.length) {
  const thinner = new Thinner(2, expected, points);
  const chunks = [];
  for (let first = 0; first < rows.times.length; first += piece)
    chunks.push(thinner.push(sliceRows(rows, first, first + piece)));
  return { promised: thinner.rowCount, ...joinRows([...chunks, thinner.flush()]) };
}

it('keeps the extremes of every signal in the promised number of rows, however the rows arrive', () => {
  const pairs = fc.array(fc.tuple(fc.integer(), fc.integer()), { minLength: 1, maxLength: 200, size: 'max' });
  const property = fc.property(
    pairs,
    fc.integer({ min: 2, max: 60 }),
    fc.integer({ min: 1, max: 50 }),
    (data, points, piece) => {
      const rows = rowsOf(data);
      const thinned = thin(rows, points, piece);
      expect(thinned).toEqual(thin(rows, points, data.length));
      expect(thinned.times.length).toBe(thinned.promised);
      expect(thinned.promised).toBeLessThanOrEqual(points);
      expect([...thinned.times]).toEqual([...new Set(thinned.times)].sort((a, b) => a - b));
      for (const column of [0, 1]) {
        const [before, after] = [rows, thinned].map((chunk) => selectColumns(chunk, [column]).values);
        expect([Math.min(...after), Math.max(...after)]).toEqual([Math.min(...before), Math.max(...before)]);
        if (points >= 4) expect([after[0], after.at(-1)]).toEqual([before[0], before.at(-1)]);
      }
    },
  );
  fc.assert(property, { seed: 2, numRuns: 200 });
});

it('keeps a spike of one row near its time, and a ramp exact', () => {
  const rows = rowsOf(Array.from({ length: 100_000 }, (_, k) => [k === 31_415 ? 1 : 0, -2 * k]));
  const thinned = thin(rows, 200, 999);
  const spike = selectColumns(thinned, [0]).values.indexOf(1);
  expect(Math.abs(thinned.times[spike] - 31_415)).toBeLessThan(1011);
  expect(selectColumns(thinned, [1]).values).toEqual(thinned.times.map((time) => -2 * time));
});

it('reaches the last row of a run that stops early', () => {
  const rows = rowsOf(Array.from({ length: 333 }, (_, k) => [k, k]));
  expect(thin(rows, 10, 7, 1000).times.at(-1)).toBe(332);
});
