import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import Type, { type TSchema } from 'typebox';
import type { JobContext } from '../jobs/context.ts';
import type { JobService } from '../jobs/job-service.ts';
import { ProblemSchema } from '../schemas/problem.ts';
import { PROBLEM_TYPE } from './errors.ts';

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** What the routes draw on. */
export interface Service extends JobContext {
  readonly jobs: JobService;
}

export const JSON_TYPE = 'application/json; charset=utf-8';

export const PROBLEMS = {
  default: { description: 'A refusal or a failure', content: { [PROBLEM_TYPE]: { schema: ProblemSchema } } },
};

/** Describes a 200 answer that a handler writes itself, as text or as a stream. */
export function written(description: string, mediaTypes: readonly string[], schema: TSchema = Type.String()): object {
  const content = Object.fromEntries(mediaTypes.map((type) => [type, { schema }]));
  return { 200: { description, content }, ...PROBLEMS };
}
