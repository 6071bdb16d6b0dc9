import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyPatch, patchBetween } from './patch.ts';

const byRecord = (array, at) => array[at];
const pack = (records) => Float64Array.from(records.flatMap((record) => [record.length + 1, ...record]));

test('a patch gives back the target exactly, whatever the lengths of the records', () => {
  const records = fc.array(fc.array(fc.constantFrom(0, -0, 1, Number.NaN), { maxLength: 2 }), { maxLength: 8 });
  const property = fc.property(records, records, (a, b) => {
    const [base, target] = [pack(a), pack(b)];
    expect([...applyPatch(base, patchBetween(base, target, byRecord))]).toEqual([...target]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a record that grows does not make those after it travel', () => {
  const records = Array.from({ length: 1000 }, (_, k) => [k, 2 * k]);
  const changed = records.with(3, [1, 2, 3, 4]).with(998, [5]);
  expect(patchBetween(pack(records), pack(changed), byRecord).length).toBeLessThan(20);
});
