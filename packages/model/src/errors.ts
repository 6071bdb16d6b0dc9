/** Whose fault an error is. It decides the exit status, the HTTP status and whether a retry can help. */
export type ErrorKind = 'input' | 'numerics' | 'unavailable' | 'cancelled' | 'internal';

/** Every error the product reports. Codes are stable: clients match on them. */
export const ERROR_CATALOGUE = {
  // Faults in a model
  syntax: { kind: 'input', title: 'Syntax error' },
  'unknown-name': { kind: 'input', title: 'Unknown name' },
  'bad-index': { kind: 'input', title: 'Bad array index' },
  'too-few-equations': { kind: 'input', title: 'Too few equations' },
  'too-many-equations': { kind: 'input', title: 'Too many equations' },
  'high-index': { kind: 'input', title: 'The index of the system is too high' },
  unsupported: { kind: 'input', title: 'Unsupported construct' },
  'invalid-model': { kind: 'input', title: 'Invalid model' },

  // Faults in files and options
  'unreadable-file': { kind: 'input', title: 'The file cannot be read' },
  'unwritable-file': { kind: 'input', title: 'The file cannot be written' },
  'invalid-option': { kind: 'input', title: 'Invalid option' },
  'unknown-signal': { kind: 'input', title: 'Unknown signal' },
  'unsuitable-method': { kind: 'input', title: 'The method does not suit the model' },
  'limit-exceeded': { kind: 'input', title: 'A limit was exceeded' },
  'corrupt-data': { kind: 'input', title: 'The data cannot be decoded' },

  // Numerical failures: final, since a repeat gives the same bits
  'initialization-failed': { kind: 'numerics', title: 'No consistent initial values were found' },
  'singular-system': { kind: 'numerics', title: 'The equations are singular' },
  'step-too-small': { kind: 'numerics', title: 'The step size became too small' },
  'not-converged': { kind: 'numerics', title: 'The iteration did not converge' },
  'algebraic-loop': { kind: 'numerics', title: 'An algebraic loop makes the iteration diverge' },
  chattering: { kind: 'numerics', title: 'Events follow each other without end' },
  'assertion-failed': { kind: 'numerics', title: 'An assertion of the model failed' },
  'verification-failed': { kind: 'numerics', title: 'The result differs from an independent solution' },
  'fmu-failed': { kind: 'numerics', title: 'An FMU reported an error, crashed or hung' },

  // Refusals of the service
  'invalid-request': { kind: 'input', title: 'Invalid request' },
  unauthorized: { kind: 'input', title: 'A valid token is needed' },
  forbidden: { kind: 'input', title: 'The service does not allow this' },
  'not-found': { kind: 'input', title: 'Not found' },
  conflict: { kind: 'input', title: 'The request conflicts with the present state' },
  'too-busy': { kind: 'unavailable', title: 'The service is at its limit' },
  'storage-full': { kind: 'unavailable', title: 'The store is full' },

  // Infrastructure
  unreachable: { kind: 'unavailable', title: 'The service or Redis could not be reached' },
  'state-lost': { kind: 'unavailable', title: 'The worker that held the state of an FMU was lost' },
  'poison-task': { kind: 'internal', title: 'A task keeps bringing down its worker' },
  cancelled: { kind: 'cancelled', title: 'The run was cancelled' },
  internal: { kind: 'internal', title: 'Internal error' },
} as const satisfies Record<string, { kind: ErrorKind; title: string }>;

export type ErrorCode = keyof typeof ERROR_CATALOGUE;

/** A place in a user's file. Lines and columns count from 1. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of that line. */
  readonly excerpt: string;
}

export interface ErrorDetails {
  readonly location?: SourceLocation;
  /** What the user can do about it. */
  readonly hint?: string;
}

/** An error as plain data, which can cross a thread, a queue or the store. */
export interface ErrorData extends ErrorDetails {
  readonly code: ErrorCode;
  readonly message: string;
}

export class WaverelaxError extends Error {
  readonly code: ErrorCode;
  readonly kind: ErrorKind;
  readonly location?: SourceLocation;
  readonly hint?: string;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message);
    this.name = 'WaverelaxError';
    this.code = code;
    this.kind = ERROR_CATALOGUE[code].kind;
    this.location = details.location;
    this.hint = details.hint;
  }

  static fromData(data: ErrorData): WaverelaxError {
    const code = Object.hasOwn(ERROR_CATALOGUE, data.code) ? data.code : 'internal';
    return new WaverelaxError(code, data.message, data);
  }

  /** Passes our own errors through, and files anything else as a cancellation or a bug. */
  static from(thrown: unknown): WaverelaxError {
    if (thrown instanceof WaverelaxError) return thrown;
    if (!(thrown instanceof Error)) return new WaverelaxError('internal', String(thrown));
    const error = new WaverelaxError(thrown.name === 'AbortError' ? 'cancelled' : 'internal', thrown.message);
    error.cause = thrown;
    return error;
  }

  toData(): ErrorData {
    return { code: this.code, message: this.message, location: this.location, hint: this.hint };
  }
}
