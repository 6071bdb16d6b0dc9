// Portable files are compiled twice: as ordinary TypeScript, and by AssemblyScript into the WebAssembly core that
// runs a shard. scripts/compile-core.mjs says what they must keep to.

/** A 32-bit integer in the core. `number` is a double there. */
type i32 = number;

/** The core's allocator. It exists only there. */
declare const heap: { alloc(bytes: i32): i32; reset(): void };
