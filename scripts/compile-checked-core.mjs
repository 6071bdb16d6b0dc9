// Compiles the core with bounds checks and assertions, for the tests alone: it never enters dist/.
import { join } from 'node:path';
import { compileModule } from './compile-core.mjs';

const CHECKED_BUILD = {
  script: 'scripts/compile-checked-core.mjs',
  prefix: 'checked-',
  // With no function for `abort`, a failed check traps, and cannot be taken for a lack of memory.
  flags: ['-O3', '--uncheckedBehavior', 'never', '--use', 'abort='],
  arrayClass: 'CheckedArray',
  // An array of the host's has no header to hold its length, so the host notes it in a table.
  prelude: `const lentLengths = new Map<usize, i32>();

  export function noteLength(address: usize, length: i32): void {
    lentLengths.set(address, length);
  }

  @global @final @unmanaged class CheckedArray<T> {
    [key: number]: T;

    constructor(length: i32) {
      return changetype<CheckedArray<T>>(new StaticArray<T>(length));
    }

    get length(): i32 {
      const address = changetype<usize>(this);
      return lentLengths.has(address) ? lentLengths.get(address) : changetype<StaticArray<T>>(this).length;
    }

    @operator("[]") get(index: i32): T {
      return load<T>(this.addressOf(index));
    }

    @operator("[]=") set(index: i32, value: T): void {
      store<T>(this.addressOf(index), value);
    }

    fill(value: T): void {
      for (let index = 0; index < this.length; index++) this.set(index, value);
    }

    private addressOf(index: i32): usize {
      assert(<u32>index < <u32>this.length);
      return changetype<usize>(this) + <usize>index * sizeof<T>();
    }
  }

  @global function newDoubles(length: i32): CheckedArray<f64> {
    return new CheckedArray<f64>(length);
  }`,
};

/** Vitest calls this once, before the tests that need the build. */
export async function setup(project) {
  project.provide('checkedCore', await compileModule(join(import.meta.dirname, '..'), 'core.wasm', CHECKED_BUILD));
}
