import type { InputSeries } from '@waverelax/model/source';

export type ParameterValue = number | string | boolean;

export const PARTITIONS = ['auto', 'scalar', 'components'] as const;

/** A subsystem chosen by the user, with settings of its own. */
export interface SubsystemOptions {
  /** Names of unknowns; `*` is a wildcard. */
  readonly names: readonly string[];
  /** Its integrator. Default: chosen by stiffness. */
  readonly method?: string;
  readonly rtol?: number;
  readonly atol?: number;
  /** A fixed step. */
  readonly step?: number;
}

/** Subsystems in sweep order: each a list of names, or names with settings. */
export type PartitionList = readonly (readonly string[] | SubsystemOptions)[];

/** The kinds of option. The checks, the flags, the REST schema and the form each know how to treat every kind. */
export interface ValueOfKind {
  number: number;
  positive: number;
  /** 0, 1, 2, ... */
  whole: number;
  /** 1, 2, 3, ... */
  count: number;
  switch: boolean;
  text: string;
  /** One of the option's `choices`. */
  choice: string;
  names: readonly string[];
  assignments: Readonly<Record<string, ParameterValue>>;
  sweep: Readonly<Record<string, readonly ParameterValue[]>>;
  partition: (typeof PARTITIONS)[number] | PartitionList;
  inputs: readonly (InputSeries | string)[];
}
export type Kind = keyof ValueOfKind;

export interface Field {
  readonly label: string;
  readonly placeholder?: string;
  /** Shown at once, and not under "More options". */
  readonly usual?: boolean;
}

export interface OptionEntry {
  readonly kind: Kind;
  /** What the form offers, the default first. Only a `choice` is held to them. */
  readonly choices?: readonly string[];
  readonly flag: string;
  /** The line in `--help`. */
  readonly help: string;
  /** What the manual and OpenAPI say, in Markdown, if `help` is too short or speaks only of the flag. */
  readonly meaning?: string;
  /** Where the manual says more. */
  readonly see?: string;
  /** Its field on the page. Without one, the page takes it among the other options, as JSON. */
  readonly field?: Field;
}

/** Options by their names in the library and in REST. */
export type OptionTable = Readonly<Record<string, OptionEntry>>;

type ValueOf<Entry extends OptionEntry> = Entry extends { kind: 'choice'; choices: readonly (infer Choice)[] }
  ? Choice
  : ValueOfKind[Entry['kind']];

export type ValuesOf<Table extends OptionTable> = { readonly [Name in keyof Table]?: ValueOf<Table[Name]> };

/** Those of the values that the table lists, and that are set. */
export function valuesIn<Table extends OptionTable>(table: Table, values: ValuesOf<Table>): ValuesOf<Table> {
  const listed = Object.entries(values).filter(([name, value]) => Object.hasOwn(table, name) && value !== undefined);
  return Object.fromEntries(listed) as ValuesOf<Table>;
}

export const meaningOf = ({ meaning, help }: OptionEntry): string => meaning ?? help[0].toUpperCase() + help.slice(1);
