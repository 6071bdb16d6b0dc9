import { ERROR_CATALOGUE, type ErrorCode, type ErrorKind, WaverelaxError } from '@waverelax/model/errors';
import type { Problem } from './api.ts';

const STATUS_OF_KIND: Record<ErrorKind, number> = {
  input: 422,
  numerics: 422,
  unavailable: 503,
  cancelled: 409,
  internal: 500,
};

const STATUS_OF_CODE: Partial<Record<ErrorCode, number>> = {
  'invalid-request': 400,
  'invalid-option': 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-busy': 429,
  'storage-full': 507,
};

export function toProblem(error: WaverelaxError, status?: number): Problem {
  return {
    type: `urn:waverelax:error:${error.code}`,
    title: ERROR_CATALOGUE[error.code].title,
    status: status ?? STATUS_OF_CODE[error.code] ?? STATUS_OF_KIND[error.kind],
    code: error.code,
    detail: error.message,
    hint: error.hint,
    ...error.location,
  };
}

export function fromProblem(problem: Problem): WaverelaxError {
  const { code, detail, hint, file, line = 1, column = 1, excerpt = '' } = problem;
  const location = file === undefined ? undefined : { file, line, column, excerpt };
  return WaverelaxError.fromData({ code, message: detail, hint, location });
}
