import {
  JOB_OPTIONS,
  type JobOptions,
  meaningOf,
  type OptionEntry,
  PARTITIONS,
  type ParameterValue,
  type ValueOfKind,
} from '@waverelax/options';
import Type, { type TObject, type TSchema } from 'typebox';
import { type Assert, Closed, Dictionary, type Mirrors, Names, Positive, Text } from './building-blocks.ts';

export type { JobOptions, ParameterValue };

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

const SCHEMA_OF_KIND = {
  number: Type.Number(),
  positive: Positive(),
  whole: Type.Integer({ minimum: 0 }),
  count: Type.Integer({ minimum: 1 }),
  switch: Type.Boolean(),
  text: Text(),
  names: Names(),
  assignments: Dictionary(ParameterValueSchema),
  sweep: Dictionary(Type.Array(ParameterValueSchema, { minItems: 1 })),
  partition: Type.Union([
    Type.Enum([...PARTITIONS]),
    Type.Array(Type.Union([Names('The unknowns of one subsystem'), SubsystemSchema]), {
      description: 'Subsystems in sweep order',
    }),
  ]),
  inputs: Type.Array(Type.Union([InputSeriesSchema, Text('A table among the files sent with the model')])),
};

/** If this line does not compile, a kind is missing from the schemas above, or differs in type. */
export type KindsAreInStep = Assert<Mirrors<TObject<typeof SCHEMA_OF_KIND>, Omit<ValueOfKind, 'choice'>>>;

function schemaOf(entry: OptionEntry): TSchema {
  const schema = entry.kind === 'choice' ? { enum: entry.choices } : SCHEMA_OF_KIND[entry.kind];
  return { ...schema, description: meaningOf(entry) };
}

export const JobOptionsSchema = Type.Unsafe<JobOptions>({
  type: 'object',
  properties: Object.fromEntries(Object.entries(JOB_OPTIONS).map(([name, entry]) => [name, schemaOf(entry)])),
  additionalProperties: false,
});
