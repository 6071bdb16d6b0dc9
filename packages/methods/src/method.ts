import type { System } from '@waverelax/model';

/** A run as a method sees it. Lists of names have been resolved to unknowns. */
export interface MethodContext {
  readonly system: System;
  readonly start: number;
  readonly stop: number;
  readonly interval: number;
  readonly rtol: number;
  readonly atol: number;
  /** Consistent values of all unknowns at `start`. */
  readonly initial: Float64Array;
  readonly step?: number;
  readonly ratio?: number;
  readonly fast: readonly number[];
  readonly fastTerms: readonly number[];
  readonly implicitTerms: readonly number[];
  /** Only keys that the method declares. */
  readonly options: Readonly<Record<string, string | number | boolean>>;
  /** The unknowns whose names match a pattern; an error if there are none. */
  unknownsNamed(pattern: string): number[];
  /** Tells the user what the method chose, and why. */
  explain(reason: string): void;
  warn(warning: string): void;
}

/** The result rows that fall in one window. */
export interface RowSink {
  /** Ascending. They need not be step ends, so a method interpolates. */
  readonly times: Float64Array;
  /** Takes all unknowns, and their rates, at `times[row]`. */
  record(row: number, values: Float64Array, rates: Float64Array): void;
}

export interface Advance {
  readonly state: Float64Array;
  readonly steps: number;
  /** Single equations evaluated. */
  readonly evaluations: number;
  /** Figures for the report; those of the last window stand. */
  readonly findings?: Record<string, number>;
}

/** A method set up for one model. All it carries between windows is in the state, so a window can run anywhere. */
export interface Propagator {
  readonly initialState: Float64Array;
  /** Windows are whole multiples of this long, such as the macro step. Infinity asks for a single window. */
  readonly grain?: number;
  /** A pure function of its arguments. Throws a `WaverelaxError` if the numerics fail. */
  advance(state: Float64Array, from: number, to: number, rows: RowSink): Advance;
}

/** What `waverelax methods` lists. */
export interface MethodDescription {
  readonly name: string;
  readonly order: string;
  /** What it needs of a model. */
  readonly needs: string;
  /** Authors and year. */
  readonly source: string;
  /** Its `methodOptions`, each with a line of help. */
  readonly options?: Readonly<Record<string, string>>;
  /** Computed properties, such as a monotonicity threshold. */
  readonly properties?: Readonly<Record<string, number>>;
}

export interface Method extends MethodDescription {
  /** Throws `unsuitable-method`, saying what is missing, if the model does not suit. */
  create(context: MethodContext): Propagator;
}
