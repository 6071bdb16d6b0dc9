import { suggest, WaverelaxError } from '@waverelax/model';
import type { FastifyError, FastifyReply, FastifyRequest, FastifySchemaValidationError } from 'fastify';
import { toProblem } from '../contracts/problem.ts';
import { raiseHint, type Settings } from '../contracts/settings.ts';

export const PROBLEM_TYPE = 'application/problem+json';

/** With Ajv's `verbose`, a fault tells which schema it broke. */
type SchemaFault = FastifySchemaValidationError & { parentSchema?: { properties?: object } };

/** A refusal whose HTTP status is more exact than that of its code. */
export class HttpRefusal extends Error {
  constructor(
    readonly status: number,
    readonly reason: WaverelaxError,
  ) {
    super(reason.message);
  }
}

export function bodyTooLarge({ maxBodyMb }: Settings): HttpRefusal {
  const message = `The request body is larger than the limit of ${maxBodyMb} MB.`;
  return new HttpRefusal(413, new WaverelaxError('limit-exceeded', message, { hint: raiseHint('maxBodyMb') }));
}

export function wrongMediaType(): HttpRefusal {
  const message = 'The request needs a body of type application/json or multipart/form-data.';
  return new HttpRefusal(415, new WaverelaxError('invalid-request', message));
}

/** Of the faults that the branches of a union find, the one that got furthest says what the user meant. */
function mostTelling(faults: readonly SchemaFault[]): SchemaFault {
  const depth = ({ instancePath, keyword }: SchemaFault): number =>
    instancePath.split('/').length + (keyword === 'type' || keyword === 'anyOf' ? 0 : 0.5);
  return faults.reduce((best, fault) => (depth(fault) > depth(best) ? fault : best));
}

export function explainSchemaFaults(faults: SchemaFault[], part: string): WaverelaxError {
  const { instancePath, keyword, params, message, parentSchema } = mostTelling(faults);
  const path = instancePath.slice(1).replaceAll('/', '.');
  const place = path || (part === 'body' ? 'The body' : 'The query');
  const code = path.startsWith('options') ? 'invalid-option' : 'invalid-request';
  if (keyword === 'additionalProperties') {
    const name = String(params.additionalProperty);
    const known = Object.keys(parentSchema?.properties ?? {});
    const hint = suggest(name, known) ?? `It may have: ${known.join(', ')}.`;
    return new WaverelaxError(code, `${place} has no field named ${name}.`, { hint });
  }
  if (keyword === 'enum') {
    return new WaverelaxError(code, `${place} must be one of: ${(params.allowedValues as string[]).join(', ')}.`);
  }
  if (keyword === 'pattern') return new WaverelaxError(code, `${place} is not a number of the kind it must be.`);
  return new WaverelaxError(code, `${place} ${message}.`);
}

function refusalOf(thrown: FastifyError, settings: Settings): HttpRefusal | undefined {
  if (thrown instanceof HttpRefusal) return thrown;
  if (thrown instanceof WaverelaxError) return new HttpRefusal(toProblem(thrown).status, thrown);
  const { statusCode = 500 } = thrown;
  if (statusCode === 413) return bodyTooLarge(settings);
  if (statusCode === 415) return wrongMediaType();
  return statusCode < 500
    ? new HttpRefusal(statusCode, new WaverelaxError('invalid-request', thrown.message))
    : undefined;
}

/** Answers anything thrown with a problem document. The details of a bug go to the log only. */
export function problemHandler(settings: Settings) {
  return (thrown: FastifyError, request: FastifyRequest, reply: FastifyReply): void => {
    const refusal = refusalOf(thrown, settings);
    if (!refusal) request.log.error({ err: thrown }, 'request failed');
    const reason = refusal?.reason ?? new WaverelaxError('internal', `The service's log tells more (${request.id}).`);
    const problem = toProblem(reason, refusal?.status);
    reply.removeHeader('content-disposition');
    reply.code(problem.status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
  };
}
