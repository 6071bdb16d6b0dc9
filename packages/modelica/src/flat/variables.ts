import { type Expr, postOrder, variable } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';

export const Flag = {
  /** Declared by the user, and so a signal. */
  recorded: 1,
  /** An Integer, Boolean or enumeration. */
  integral: 2,
  discrete: 4,
  flow: 8,
  hasStart: 16,
  fixed: 32,
  /** Constant between events, and set by them rather than by an equation. */
  held: 64,
  /** A parameter with `fixed = false`, which the initial equations determine. */
  freeParameter: 128,
  /** Must stay an unknown. */
  keep: 256,
  /** Stands for `pre` of another variable. */
  previous: 512,
  /** Belongs to the machinery of events, so that no initial equation may set it. */
  internal: 1024,
  /** A Boolean, or the held value of a relation. */
  truth: 2048,
  /** Matters only to the initialisation. In the run it is no unknown, and reads as 0. */
  startOnly: 4096,
  hasNominal: 8192,
} as const;

export const PIECEWISE_CONSTANT = Flag.integral | Flag.discrete | Flag.held;

/** Models write the largest double for "never", which would overflow in an integrator's differences. */
export const LARGEST_START = 1e150;
export const boundedStart = (value: number): number => Math.max(-LARGEST_START, Math.min(value, LARGEST_START));

/** The ordinals of the built-in enumeration. */
export const StateSelect = { never: 1, avoid: 2, default: 3, prefer: 4, always: 5 } as const;

export interface Origin {
  readonly at: Place;
  /** The number of the top-level component; 0 for the model itself. */
  readonly component: number;
}

/** The scalar variables of the flattened model, by index. Declared ones are in declaration order. */
export class Variables {
  readonly names: string[] = [];
  readonly flags: number[] = [];
  readonly start: number[] = [];
  readonly nominal: number[] = [];
  readonly origins: Origin[] = [];
  /** Start values that depend on free parameters. */
  readonly symbolicStart = new Map<number, Expr>();
  /** The ordinal of the attribute `stateSelect`, where it is given. */
  readonly stateSelect = new Map<number, number>();

  get count(): number {
    return this.names.length;
  }

  add(name: string, flags: number, origin: Origin, start = 0): Expr {
    this.flags.push(flags);
    this.start.push(start);
    this.nominal.push(1);
    this.origins.push(origin);
    return variable(this.names.push(name) - 1);
  }

  /** Whether the variable has any of the flags. */
  has(index: number, flags: number): boolean {
    return (this.flags[index] & flags) !== 0;
  }

  isHeldUnknown(index: number): boolean {
    return this.has(index, Flag.held) && !this.has(index, Flag.startOnly);
  }

  variesContinuously(expr: Expr): boolean {
    return postOrder([expr]).some(
      ({ op, value }) => op === 'time' || op === 'rate' || (op === 'variable' && !this.has(value, PIECEWISE_CONSTANT)),
    );
  }
}
