import { ACCELERATIONS, type RunOptions } from '@waverelax/engine/contracts/options';
import type { InputSeries } from '@waverelax/model/source';
import Type from 'typebox';
import { type Assert, Closed, Count, Dictionary, type Mirrors, Names, Positive, Text } from './building-blocks.ts';

export type ParameterValue = number | string | boolean;

/** The `options` of a job: how to run the model, and how to load it. */
export interface JobOptions extends RunOptions {
  /** Parameter overrides. A string is in the model's own language, such as "1k" or "{1, 2}". */
  readonly set?: Readonly<Record<string, ParameterValue>>;
  /** Makes errors of the warnings about things that were not understood. */
  readonly strict?: boolean;
  /** Solves a Modelica model of index 2 or 3 as it is written, instead of reducing the index. */
  readonly keepIndex?: boolean;
  /** Draws a circuit's statistical parameters at random. Without a seed they take their means. */
  readonly seed?: number;
  /** Measured data: each a series, or the name of a table (CSV) among the files sent with the model. */
  readonly inputs?: readonly (InputSeries | string)[];
  /** Folders among the files sent with the model, in which to seek included files and Modelica libraries. */
  readonly libraryPath?: readonly string[];
  /** Makes a study: one job for each combination of these parameter values, the last parameter varying fastest. */
  readonly sweep?: Readonly<Record<string, readonly ParameterValue[]>>;
}

export const ParameterValueSchema = Type.Unsafe<ParameterValue>({ type: ['number', 'string', 'boolean'] });

const SubsystemSchema = Type.Object(
  {
    names: Names('Unknowns; `*` is a wildcard'),
    method: Type.Optional(Text('Its integrator')),
    rtol: Type.Optional(Positive('Its relative tolerance')),
    atol: Type.Optional(Positive('Its absolute tolerance')),
    step: Type.Optional(Positive('A fixed step')),
  },
  { additionalProperties: false },
);

const InputSeriesSchema = Closed({
  name: Text('An input of the model, or a source of the circuit'),
  times: Type.Array(Type.Number(), { minItems: 1 }),
  values: Type.Array(Type.Number(), { minItems: 1 }),
});

export const JobOptionsSchema = Type.Partial(
  Type.Object({
    start: Type.Number({ description: "Default: from the model's experiment" }),
    stop: Type.Number({ description: "Default: from the model's experiment" }),
    interval: Positive('Time between result rows'),
    rtol: Positive('Relative tolerance of integration and relaxation together'),
    atol: Positive('Absolute tolerance of integration and relaxation together'),
    signals: Names('What to record; `*` is a wildcard and brackets are literal'),
    method: Text('A scheme or a published method. Default `auto`'),
    partition: Type.Union([
      Type.Enum(['auto', 'scalar', 'components']),
      Type.Array(Type.Union([Names('The unknowns of one subsystem'), SubsystemSchema]), {
        description: 'Subsystems in sweep order',
      }),
    ]),
    window: Positive('A fixed window length. By default it adapts'),
    maxSweeps: Count('The most sweeps in one window'),
    acceleration: Type.Enum([...ACCELERATIONS]),
    shards: Count('Fixes the cut in space'),
    slices: Count('Fixes the cut in time'),
    step: Positive('The macro step of a fixed-step method'),
    ratio: Count('Micro steps in a macro step'),
    fast: Names('The fast components'),
    fastTerms: Names('Variables that hold the fast terms of an additive split'),
    implicitTerms: Names('Variables that hold the implicit terms of an additive split'),
    methodOptions: Dictionary(ParameterValueSchema, 'Settings that only the chosen method knows'),
    verify: Type.Boolean({ description: 'Also solve directly, and report the largest difference' }),
    set: Dictionary(ParameterValueSchema, 'Parameter overrides'),
    strict: Type.Boolean({ description: 'Makes errors of the warnings about things that were not understood' }),
    keepIndex: Type.Boolean({ description: 'Solves a Modelica model of index 2 or 3 as it is written' }),
    seed: Type.Integer({ minimum: 0, description: "Draws a circuit's statistical parameters at random" }),
    inputs: Type.Array(Type.Union([InputSeriesSchema, Text('A table among the files sent with the model')])),
    libraryPath: Names('Folders among the files sent with the model, in which to seek includes and libraries'),
    sweep: Dictionary(
      Type.Array(ParameterValueSchema, { minItems: 1 }),
      'Makes a study: one job for each combination of these parameter values',
    ),
  }),
  { additionalProperties: false },
);

/** If this line does not compile, an option is missing from the schema above, or differs in type. */
export type OptionsAreInStep = Assert<Mirrors<typeof JobOptionsSchema, JobOptions>>;
