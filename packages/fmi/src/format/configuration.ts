import type { InputSeries } from '@waverelax/model';
import type { Description, Variable } from './description.ts';
import type { InterfaceKind } from './kinds.ts';

/** What it takes to get or set a variable. */
export type Address = Pick<Variable, 'reference' | 'type' | 'size'>;

/** One number of an FMU: a variable, or an element of one. */
export interface Scalar extends Address {
  readonly element: number;
  readonly isDiscrete: boolean;
  readonly isOutput: boolean;
  readonly nominal: number;
}

/** Values that a variable is given before the run. */
export interface Assignment extends Address {
  readonly causality: string;
  /** By element. */
  readonly values: readonly (readonly [number, number | string])[];
}

/** An input, by its position among the scalars. It follows one of the black box's links, or measured data. */
export type DrivenInput = { readonly position: number } & ({ readonly link: number } | { readonly data: InputSeries });

/** The `configuration` of a black box that is an FMU. It must survive JSON. */
export interface FmuConfiguration
  extends Pick<Description, 'version' | 'token' | 'interfaces' | 'stateCount' | 'indicatorCount'> {
  /** The interface that its system asks for, if any. */
  readonly implementation?: InterfaceKind;
  readonly defaultStep?: number;
  readonly assignments: readonly Assignment[];
  /** One for each output of the black box. */
  readonly scalars: readonly Scalar[];
  readonly inputs: readonly DrivenInput[];
}
