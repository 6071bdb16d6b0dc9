// The entry points of the module that analyses sparse patterns. Arrays cross as addresses.
import { analysePattern } from '@waverelax/numerics/linear/factor-indices';
import { Pattern } from '@waverelax/numerics/linear/pattern';

/** Frees everything of the last analysis. */
export function begin(): void {
  heap.reset();
}

export function allocate(length: i32): Int32Array {
  return new Int32Array(length);
}

export function analyse(size: i32, columnStarts: Int32Array, rows: Int32Array, rowOfColumn: Int32Array): Int32Array[] {
  return analysePattern(new Pattern(size, columnStarts, rows), rowOfColumn);
}

export function countOf(arrays: Int32Array[]): i32 {
  return arrays.length;
}

export function addressOf(arrays: Int32Array[], k: i32): Int32Array {
  return arrays[k];
}

export function lengthOf(arrays: Int32Array[], k: i32): i32 {
  return arrays[k].length;
}
