import type { Assembly, BlackBox } from './black-box.ts';
import type { SourceLocation } from './errors.ts';
import type { Expr } from './expression.ts';

/** As a variable: the constant 0. As a row: the contribution is dropped. */
export const GROUND = -1;

/**
 * Rows from 0 up are residuals, one for each unknown. Rows below `GROUND` are auxiliaries: quantities computed
 * from the unknowns but not solved for, such as eliminated variables, source currents and event guards.
 * The mapping is its own inverse.
 */
export const auxiliaryRow = (auxiliary: number): number => -2 - auxiliary;

/** A loop body or a device type: expressions over numbered slots for variables and parameters. */
export interface Shape {
  readonly variableCount: number;
  readonly parameterCount: number;
  readonly outputs: readonly Expr[];
}

/** All instances of one shape. Each table holds one instance after another. */
export interface Block {
  readonly shape: Shape;
  readonly count: number;
  /** The unknown in each variable slot, or `GROUND`. */
  readonly variables: Int32Array;
  /** One set of values for each instance, or each distinct set once if there are `parameterSets`. */
  readonly parameters: Float64Array;
  /** The set of each instance. A kit's transistors have hundreds of parameters, and few distinct sets of them. */
  readonly parameterSets?: Int32Array;
  /** The row to which each output is added. */
  readonly rows: Int32Array;
}

/** Where the parameters of an instance begin. */
export const parameterOffset = ({ shape, parameterSets }: Block, instance: number): number =>
  (parameterSets ? parameterSets[instance] : instance) * shape.parameterCount;

/** A shape with values for its parameters: a device, before it is wired. */
export interface BoundShape {
  readonly shape: Shape;
  readonly parameters: readonly number[];
}

/**
 * The residuals 0 = F(t, x, x') + d/dt q(t, x), each the sum of the outputs sent to its row.
 *
 * Row i is the equation that determines unknown i (or its rate), so any set of unknowns names a subsystem.
 * An unknown is differential if a residual of its subsystem reads its rate or a charge of it, and algebraic otherwise.
 */
export interface Equations {
  readonly size: number;
  readonly auxiliaryCount: number;
  readonly blocks: readonly Block[];
  /** The data of every `lookup`. */
  readonly tables: Float64Array;
}

export interface Unknowns {
  readonly names: readonly string[];
  /** Initial values, or first guesses at them. */
  readonly start: Float64Array;
  /** Typical magnitudes: the absolute tolerance of an unknown is `atol` times this. */
  readonly nominal: Float64Array;
}

/** Something a user can record: `factor` times an unknown (`row` >= 0), an auxiliary, or `GROUND`. */
export interface Signal {
  readonly name: string;
  readonly row: number;
  readonly factor: number;
}

/** Instants at which the residual of `unknown` has a corner or a jump. */
export interface Breakpoints {
  readonly unknown: number;
  /** Ascending. */
  readonly times: readonly number[];
  /** If positive, every instant recurs with this period. */
  readonly period: number;
}

export interface Assignment {
  readonly unknown: number;
  /** An auxiliary row. */
  readonly value: number;
}

/**
 * A guarded command. It fires as soon as its guard is positive, and its assignments must make the guard
 * non-positive again. Modes and discrete variables are unknowns with the residual `rate(i)`, so the state
 * of a run is always just x. Events that are due at one instant fire one at a time, first in the list first,
 * and the algebraic unknowns are solved again after each.
 */
export interface StateEvent {
  /** For messages: the condition as the user wrote it, or the text of an assertion. */
  readonly description: string;
  readonly location?: SourceLocation;
  /** An auxiliary row. It should cross zero continuously, which makes the instant quick to find. */
  readonly guard: number;
  /** All values are computed before any differential unknown is set. */
  readonly assignments: readonly Assignment[];
  /** An assertion: firing fails the run. */
  readonly fails?: boolean;
}

/** A pn junction, whose voltage Newton's method may only raise slowly. Terminals are unknowns or `GROUND`. */
export interface Junction {
  readonly anode: number;
  readonly cathode: number;
  readonly thermalVoltage: number;
  readonly criticalVoltage: number;
}

/** How SPICE's iteration treats a semiconductor. Voltages have the signs of an n-type device. */
export interface Semiconductor {
  /** The first variable slots are (anode, cathode), (collector, base, emitter) or (drain, gate, source, bulk). */
  readonly kind: 'diode' | 'bipolar' | 'mosfet';
  readonly polarity: number;
  /** For each further slot: the first slot that it moves with when the bias is limited, as an outer base with the inner. */
  readonly leaders?: readonly number[];
  /** Whether it stays at zero bias until a first solve has converged. */
  readonly isOff: boolean;
  readonly thermalVoltage: number;
  readonly criticalVoltage: number;
  /** A diode's reverse breakdown voltage. */
  readonly breakdown?: number;
  /** A MOSFET's threshold at zero bias. That at its present bias is the shape's last output, sent to `GROUND`. */
  readonly threshold?: number;
}

/** Start a circuit from its steady state, with every rate zero, or from given charges. */
export interface OperatingPoint {
  readonly kind: 'operating-point';
  /** The unknowns that are node voltages, with rows that sum the currents leaving them. */
  readonly nodes: Int32Array;
  /** Unknowns held at their start values throughout: `.ic` nodes and modes. */
  readonly held: Int32Array;
  /** Unknowns held for a first solve and then released: `.nodeset` nodes. */
  readonly hinted: Int32Array;
  readonly junctions: readonly Junction[];
  /** By index among the blocks of the equations, and then by instance. */
  readonly semiconductors: ReadonlyMap<number, readonly Semiconductor[]>;
  /** Terms for the steady state only, which leave the nodes behind capacitors with no net charge. */
  readonly neutrality?: Block;
  /** For SPICE's `uic`. Every node keeps the charge that it has at the start values, plus this much. */
  readonly charges?: Float64Array;
  /** The unknowns that control a gate or an amplifier of their own group, as in a memory cell. */
  readonly innerControls?: Int32Array;
  /** If so, a fast pole that grows is an artefact of the models, which steps are meant to damp. */
  readonly hasNegativeCapacitance?: boolean;
}

/** The way from simplified initial equations to the actual ones. */
export interface HomotopyPaths {
  /** The unknown that is 1 where the simplified equations hold. Its own row makes it 0. */
  readonly weight: number;
  /** Sets of unknowns that move with the weight, each by itself. */
  readonly paths: readonly (readonly number[])[];
  /** Their unknowns, and all others on which they depend but the weight. */
  readonly needed: readonly number[];
}

/** Start from the solution of equations that read no rates. Their first unknowns are those of the system. */
export interface InitialEquations {
  readonly kind: 'equations';
  readonly equations: Equations;
  readonly unknowns: Unknowns;
  /** Made together once the equations are solved, as modes take the values of their relations. */
  readonly assignments?: readonly Assignment[];
  /** Whether they decide discrete values, and the algebraic unknowns may jump as the run takes over. */
  readonly endsWithEvent?: boolean;
  readonly homotopy?: HomotopyPaths;
}

export type Initialization =
  /** Differential unknowns take their start values; the algebraic ones follow from the residuals. */
  { readonly kind: 'start-values' } | InitialEquations | OperatingPoint;

/** Defaults for a run, from the model's own text. */
export interface Experiment {
  readonly start?: number;
  readonly stop?: number;
  readonly interval?: number;
  /** Whether these come from a deck, whose users expect rows between those of the interval. */
  readonly isCircuit?: boolean;
  /** Results begin here, though the run begins at `start`. */
  readonly recordFrom?: number;
  readonly maxStep?: number;
  /** For a circuit: what happens faster than this may be taken for a jump, and crossed without an error test. */
  readonly minStep?: number;
  readonly rtol?: number;
  readonly atol?: number;
  /** Patterns of the signals to record. */
  readonly signals?: readonly string[];
}

/** What a front end knows about good cuts, which the Jacobian at one point would not show. */
export interface Structure {
  /** A group number for each unknown, such that coupling between groups is weak in every state. */
  readonly groups?: Int32Array;
  /** Pairs (from, to) of unknowns: the direction in which signals flow between `groups`. */
  readonly flows?: Int32Array;
  /** For each unknown, the number of the top-level component or subcircuit that holds it. */
  readonly components?: Int32Array;
  /** Whether it is a circuit with few gates, whose groups will all be busy at once. */
  readonly isAnalogue?: boolean;
  /** The structural index of the equations as they were written: 0 for an ODE. */
  readonly index?: number;
}

/** What every front end yields and every method takes. It is plain data, and survives `structuredClone`. */
export interface System {
  readonly name: string;
  readonly equations: Equations;
  readonly unknowns: Unknowns;
  readonly signals: readonly Signal[];
  /** Whether signal names match in any letter case. */
  readonly ignoreCase: boolean;
  readonly breakpoints: readonly Breakpoints[];
  readonly events: readonly StateEvent[];
  /** The blocks of transistors, whose laws have no narrow features. Steps are not probed for their sake. */
  readonly gradualBlocks?: readonly number[];
  readonly initialization: Initialization;
  readonly experiment: Experiment;
  readonly structure: Structure;
  readonly warnings: readonly string[];
  readonly blackBoxes?: readonly BlackBox[];
  /** If set, it takes the place of `initialization`: the parts start by themselves, until they agree. */
  readonly assembly?: Assembly;
}
