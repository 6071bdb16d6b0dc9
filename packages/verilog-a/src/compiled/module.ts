/** A compiled module, as plain data. */
import type { Expr, SetUp, SourceFile } from '@waverelax/model';
import type { ValueType } from '../syntax/tree.ts';

/** What `$simparam` knows. */
export const SIMULATOR_PARAMETERS = ['gmin', 'tnom', 'scale', 'reltol', 'defl', 'defw', 'defad', 'defas'] as const;
/** The first inputs of every module. */
export const ENVIRONMENT = ['temperature', 'start', 'span', ...SIMULATOR_PARAMETERS] as const;

/** `temperature` is in kelvins and `tnom` in degrees Celsius. The run begins at `start` and lasts `span`. */
export type Environment = Readonly<Record<(typeof ENVIRONMENT)[number], number>>;

/** The first inputs of an instance, counted from `modelInputCount`. */
export const MULTIPLICITY = 0;
export const CONNECTED_PORTS = 1;
export const INSTANCE_FACTS = 2;

/** A place in one of the module's `files`. */
export interface Spot {
  readonly file: number;
  readonly offset: number;
}

export interface ModuleParameter {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: ValueType;
  readonly isOfInstance: boolean;
  /** The input that holds its value. The next one says whether it is given. */
  readonly input: number;
  /** Its condition reads inputs. */
  readonly range?: { readonly text: string; readonly isMet: Expr };
}

/** Node k has slot k. */
export interface ModuleNode {
  readonly name: string;
  /** For a port: whether the module expects that it may be left unconnected. */
  readonly isOptional: boolean;
}

export interface Branch {
  readonly name: string;
  /** Nodes, or `GROUND`. */
  readonly plus: number;
  readonly minus: number;
  /** The slot of its flow, which becomes an unknown only where it must. */
  readonly slot: number;
  /** Whether its potential is given, and if so whether by a contribution other than 0. */
  readonly isPotential: Expr;
  readonly isDriven: Expr;
  readonly potential: Expr;
  readonly flow: Expr;
}

/** An unknown of the module's own: an integral, or a value that only events change. */
export interface State {
  readonly name: string;
  readonly slot: number;
  readonly residual: Expr;
  /** Absent if the operating point solves for it. */
  readonly held?: {
    /** A constant. */
    readonly start: Expr;
    /** Its value after an event. */
    readonly next: Expr;
  };
}

export interface Message {
  /** The system task, such as `$strobe`. */
  readonly task: string;
  readonly fails: boolean;
  readonly condition: Expr;
  /** Constants. One that is known only during the run is NaN. */
  readonly args: readonly { readonly type: ValueType; readonly value: Expr }[];
  readonly spot: Spot;
}

/** A `$limit` with "pnjlim". Its expressions are constants. */
export interface LimitedJunction {
  readonly anode: number;
  readonly cathode: number;
  readonly isUsed: Expr;
  readonly thermalVoltage: Expr;
  readonly criticalVoltage: Expr;
}

/** Variable k is slot k. Parameter k is input k at first, and value k of the set-up once that has been separated. */
export interface ModuleEquations {
  readonly multiplicity: Expr;
  readonly branches: readonly Branch[];
  readonly states: readonly State[];
  /** Positive when an event is due. Absent if the module has none. */
  readonly guard?: Expr;
  /** The longest step, where `$bound_step` gives a constant one. */
  readonly stepBounds: readonly Expr[];
  readonly messages: readonly Message[];
  readonly junctions: readonly LimitedJunction[];
}

export interface CompiledModule extends ModuleEquations {
  readonly name: string;
  readonly portCount: number;
  /** The ports come first. */
  readonly nodes: readonly ModuleNode[];
  readonly slotCount: number;
  readonly parameters: readonly ModuleParameter[];
  /** The names that `aliasparam` gives to `$mfactor`. */
  readonly multiplicityNames: readonly string[];
  /** Inputs from this one on belong to the instance. */
  readonly modelInputCount: number;
  readonly inputCount: number;
  /** All that is computed from the inputs alone. */
  readonly setUp: SetUp;
  /** Those of its values that choose a sign. They stay conditions in the code, so that n and p devices share it. */
  readonly polarities: readonly number[];
  /** The slots of `I(<port>)`. */
  readonly portFlows: readonly { readonly port: number; readonly slot: number }[];
  /** A string is its index here. */
  readonly strings: readonly string[];
}

/** The modules of one file, with the files that their spots name. */
export interface Compilation {
  readonly modules: readonly CompiledModule[];
  readonly files: readonly SourceFile[];
}
