import { concatenate } from '@waverelax/numerics';

/** How long the block of `array` at `at` is. Two arrays are compared block by block. */
export type BlockLength = (array: Float64Array, at: number) => number;

/** A run's header: how many numbers of the base to keep, how many to skip after them, and how many new ones follow. */
const HEADER = 3;

export function isSameBlock(a: Float64Array, atA: number, b: Float64Array, atB: number, length: number): boolean {
  for (let k = 0; k < length; k++) if (!Object.is(a[atA + k], b[atB + k])) return false;
  return true;
}

/** What turns `base` into `target`, as runs. It is short if few blocks differ. */
export function patchBetween(base: Float64Array, target: Float64Array, blockLength: BlockLength): Float64Array {
  const runs = [{ kept: 0, skipped: 0, from: 0, added: 0 }];
  for (let inBase = 0, inTarget = 0; inTarget < target.length; ) {
    const length = blockLength(target, inTarget);
    const baseLength = inBase < base.length ? blockLength(base, inBase) : 0;
    const isKept = length === baseLength && isSameBlock(base, inBase, target, inTarget, length);
    if (isKept && runs[runs.length - 1].added > 0) runs.push({ kept: 0, skipped: 0, from: 0, added: 0 });
    const run = runs[runs.length - 1];
    if (isKept) {
      run.kept += length;
      run.from = inTarget + length;
    } else {
      run.skipped += baseLength;
      run.added += length;
    }
    inBase += baseLength;
    inTarget += length;
  }

  const patch = new Float64Array(runs.reduce((length, { added }) => length + HEADER + added, 0));
  let at = 0;
  for (const { kept, skipped, from, added } of runs) {
    patch.set([kept, skipped, added], at);
    patch.set(target.subarray(from, from + added), at + HEADER);
    at += HEADER + added;
  }
  return patch;
}

export function applyPatch(base: Float64Array, patch: Float64Array): Float64Array {
  const parts: Float64Array[] = [];
  for (let at = 0, inBase = 0; at < patch.length; ) {
    const [kept, skipped, added] = patch.subarray(at, at + HEADER);
    parts.push(base.subarray(inBase, inBase + kept), patch.subarray(at + HEADER, at + HEADER + added));
    inBase += kept + skipped;
    at += HEADER + added;
  }
  return concatenate(parts.filter((part) => part.length > 0));
}
