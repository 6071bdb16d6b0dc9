import type { System } from '@waverelax/model';

/** A subsystem of the user's `--partition`, with the step given for it. */
export interface GivenBlock {
  readonly unknowns: readonly number[];
  readonly step?: number;
}

/** A run as a method sees it. Lists of names have been resolved to unknowns. */
export interface MethodContext {
  readonly system: System;
  readonly start: number;
  readonly stop: number;
  readonly interval: number;
  readonly maxStep?: number;
  readonly rtol: number;
  readonly atol: number;
  /** Consistent values of all unknowns at `start`. */
  readonly initial: Float64Array;
  readonly step?: number;
  readonly ratio?: number;
  readonly fast: readonly number[];
  readonly fastTerms: readonly number[];
  readonly implicitTerms: readonly number[];
  /** Every unknown once, in the user's order. Absent unless a partition was forced. */
  readonly partition?: readonly GivenBlock[];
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

/** The moment in a step at which all pieces of one phase can work at once. */
export interface Round {
  readonly phase: number;
  /** Which sweep of the step this is. */
  readonly pass: number;
  readonly time: number;
  readonly length: number;
  readonly input: Float64Array;
  /** Not the same array as the input. */
  readonly output: Float64Array;
}

/** Work that reads only the input of a round, and writes only its own entries of the output. */
export interface Piece {
  readonly phase: number;
  /** In any unit that the pieces of a phase share. */
  readonly cost: number;
  readonly unknowns: Int32Array;
  readonly writes: Int32Array;
  run(round: Round): void;
}

/** A round with the times between which the model may be evaluated, which is all that another worker needs. */
export interface BoundedRound extends Round {
  readonly earliest: number;
  readonly latest: number;
}

/** The same steps as `advance` takes, with the rounds left to the caller, who can spread them over workers. */
export interface Division {
  readonly pieces: readonly Piece[];
  /** Stops at each round until the caller has filled its output. */
  march(state: Float64Array, from: number, to: number, rows: RowSink): Generator<BoundedRound, Advance, void>;
  /** Runs some pieces, as a pure function of the round. Returns the equations evaluated. */
  solve(round: BoundedRound, pieces: readonly Piece[]): number;
}

/** A method set up for one model. All it carries between windows is in the state, so a window can run anywhere. */
export interface Propagator {
  readonly initialState: Float64Array;
  /** Windows are whole multiples of this long, such as the macro step. Infinity asks for a single window. */
  readonly grain?: number;
  /** A pure function of its arguments. Throws a `WaverelaxError` if the numerics fail. */
  advance(state: Float64Array, from: number, to: number, rows: RowSink): Advance;
  /** Present if parts of a step can be the shards of a run. */
  readonly division?: Division;
}

/** The options of a run that only some methods use. */
export type Setting = 'step' | 'ratio' | 'fast' | 'fastTerms' | 'implicitTerms' | 'partition';

/** What `waverelax methods` lists. */
export interface MethodDescription {
  readonly name: string;
  readonly order: string;
  /** What it needs of a model. */
  readonly needs: string;
  /** Authors and year. */
  readonly source: string;
  /** If given, the other settings are refused. */
  readonly takes?: readonly Setting[];
  /** Its `methodOptions`, each with a line of help. */
  readonly options?: Readonly<Record<string, string>>;
  /** Computed properties, such as a monotonicity threshold. */
  readonly properties?: Readonly<Record<string, number>>;
}

export interface Method extends MethodDescription {
  /** Throws `unsuitable-method`, saying what is missing, if the model does not suit. */
  create(context: MethodContext): Propagator;
}
