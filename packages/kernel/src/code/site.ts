import type { Expr } from '@waverelax/model';
import type { Code } from '../wasm/encoding.ts';
import type { Lanes } from '../wasm/layout.ts';
import type { FunctionWriter } from './function-writer.ts';
import type { Surroundings } from './graph-emitter.ts';

/** Where a call or a loop stands. */
export interface Site {
  readonly target: FunctionWriter;
  readonly lanes: Lanes;
  /** Whether the code around could expose the last bits of a result. */
  readonly isExact: boolean;
  /** Inside a routine, the local with the mask of the lanes that count. The others must keep no loop going. */
  readonly active?: number;
}

/** The local for each result that is used. */
export type Wanted = ReadonlyMap<number, number>;

/** What loops have in common with calls. */
export interface Routines {
  compute(site: Site, roots: readonly Expr[], load: Surroundings['load'], deliver: Surroundings['deliver']): void;
  burnFuel(code: Code, turns: number): void;
}
