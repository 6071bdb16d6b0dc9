import type { WorkerInfo } from '@waverelax/transport/cluster';
import Type from 'typebox';
import type { Assert, Mirrors } from './building-blocks.ts';
import { JobOptionsSchema } from './options.ts';

const WorkerSchema = Type.Object({
  id: Type.String(),
  state: Type.Enum(['ready', 'draining', 'refused']),
  reason: Type.Optional(Type.String({ description: 'Why it is refused' })),
  threads: Type.Integer(),
  busy: Type.Integer({ description: 'Threads that hold a task just now' }),
  tasks: Type.Integer({ description: 'Tasks answered' }),
  protocol: Type.Integer(),
  allowFmu: Type.Boolean(),
});

/** If this line does not compile, the schema above has fallen behind `WorkerInfo`. */
export type WorkerIsInStep = Assert<Mirrors<typeof WorkerSchema, WorkerInfo>>;

export const WorkerListSchema = Type.Object({ workers: Type.Array(WorkerSchema) });
export type WorkerList = Type.Static<typeof WorkerListSchema>;

export const LibrariesSchema = Type.Object({
  folders: Type.Integer({ description: 'How many folders of kits and libraries every job may read' }),
});
export type Libraries = Type.Static<typeof LibrariesSchema>;

export const SignalListSchema = Type.Object({
  signals: Type.Unsafe<readonly string[]>(Type.Array(Type.String(), { description: 'The columns after `time`' })),
  ignoreCase: Type.Boolean({ description: 'Whether they may be asked for in any letter case' }),
});
export type SignalList = Type.Static<typeof SignalListSchema>;

export const SubmittedModelSchema = Type.Object({
  file: Type.String(),
  source: Type.Optional(Type.String({ description: 'Absent for a binary model' })),
  name: Type.Optional(Type.String({ description: 'The class that was asked for' })),
  options: JobOptionsSchema,
});
export type SubmittedModel = Type.Static<typeof SubmittedModelSchema>;

export const ExampleListSchema = Type.Object({
  examples: Type.Array(Type.Object({ file: Type.String(), source: Type.String() })),
});
export type ExampleList = Type.Static<typeof ExampleListSchema>;
