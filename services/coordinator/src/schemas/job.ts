import type { Report, RunEvent } from '@waverelax/engine/contracts/report';
import Type from 'typebox';
import { Dictionary } from './building-blocks.ts';
import { ParameterValueSchema } from './options.ts';
import { ProblemSchema } from './problem.ts';

export const StatusSchema = Type.Enum(['queued', 'running', 'succeeded', 'failed', 'cancelled']);
export type JobStatus = Type.Static<typeof StatusSchema>;

const Instant = () => Type.String({ format: 'date-time' });
const Progress = () => Type.Number({ minimum: 0, maximum: 1 });

export const JobSchema = Type.Object({
  id: Type.String(),
  name: Type.String({ description: "The model's class or file name" }),
  status: StatusSchema,
  progress: Progress(),
  waitingFor: Type.Optional(Type.String({ description: 'Why the job is not moving, as a sentence' })),
  createdAt: Instant(),
  startedAt: Type.Optional(Instant()),
  endedAt: Type.Optional(Instant()),
  study: Type.Optional(Type.String({ description: 'The id of the study it belongs to' })),
  parameters: Type.Optional(Dictionary(ParameterValueSchema, 'Its values of the parameters that the study sweeps')),
  report: Type.Optional(
    Type.Unsafe<Report>({
      type: 'object',
      additionalProperties: true,
      description: 'Once the job has ended, if it was planned. Lists leave it out',
    }),
  ),
  error: Type.Optional(ProblemSchema),
});
export type Job = Type.Static<typeof JobSchema>;

export const JobPageSchema = Type.Object({
  jobs: Type.Array(JobSchema, { description: 'Newest first' }),
  next: Type.Optional(Type.String({ description: 'The `cursor` of the next page, if there is one' })),
});
export type JobPage = Type.Static<typeof JobPageSchema>;

/** What `POST /v1/jobs` answers when the options hold a `sweep`, and `GET /v1/studies/:id`. */
export const StudySchema = Type.Object({
  id: Type.String(),
  status: StatusSchema,
  progress: Progress(),
  jobs: Type.Array(JobSchema, { description: 'In the order of the sweep' }),
});
export type Study = Type.Static<typeof StudySchema>;

/**
 * The JSON `data` of a server-sent event, whose name is its `type`. A stream opens with `status`, replays the run so
 * far, and closes after `end`. Events of the run carry an `id`, for `Last-Event-ID`. A stream that closes without
 * `end` was cut: connect again.
 */
export type JobEvent = RunEvent | { readonly type: 'status' | 'end'; readonly job: Job };
