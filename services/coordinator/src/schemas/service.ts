import type { WorkerInfo } from '@waverelax/transport/cluster';
import Type from 'typebox';
import type { Assert, Mirrors } from './building-blocks.ts';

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

/** `GET /v1/jobs/:id/signals`: the columns of the results, in order. */
export interface SignalList {
  readonly signals: readonly string[];
}

/** `GET /v1/jobs/:id/model`: what was submitted. A binary model has no `source`. */
export interface SubmittedModel {
  readonly file: string;
  readonly source?: string;
}

export const ExampleListSchema = Type.Object({
  examples: Type.Array(Type.Object({ file: Type.String(), source: Type.String() })),
});
export type ExampleList = Type.Static<typeof ExampleListSchema>;
