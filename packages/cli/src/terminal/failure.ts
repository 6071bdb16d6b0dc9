import { type ErrorKind, type SourceLocation, WaverelaxError } from '@waverelax/model/errors';
import { ClosedPipe } from '../output/closed-pipe.ts';
import { tell } from './text.ts';

export const EXIT_STATUS: Record<ErrorKind, number> = {
  numerics: 1,
  input: 2,
  unavailable: 3,
  // EX_SOFTWARE of sysexits.h, and what a shell reports after Ctrl-C.
  internal: 70,
  cancelled: 130,
};

/** A generated model may be one enormous line, so only this much of it is shown on each side of the fault. */
const CONTEXT = 80;

function pointAt({ line, column, excerpt }: SourceLocation): string[] {
  const start = Math.max(0, column - 1 - CONTEXT);
  const end = column - 1 + CONTEXT;
  const before = (start > 0 ? '...' : '') + excerpt.slice(start, column - 1);
  const after = excerpt.slice(column - 1, end) + (end < excerpt.length ? '...' : '');
  const gutter = ' '.repeat(String(line).length);
  // Tabs stay, so that the caret moves as far as the text above it.
  return [`  ${line} | ${before}${after}`, `  ${gutter} | ${before.replace(/[^\t]/gu, ' ')}^`];
}

/** An error as compilers show theirs: where, what, the line with a caret, and what to do. */
export function describeFailure({ location, message, code, hint }: WaverelaxError): string[] {
  const place = location ? `${location.file}:${location.line}:${location.column}: ` : '';
  return [
    `${place}error: ${message} [${code}]`,
    ...(location?.excerpt ? pointAt(location) : []),
    ...(hint ? [`hint: ${hint}`] : []),
  ];
}

/** Says what went wrong, and returns the exit status. */
export function showFailure(thrown: unknown): number {
  if (thrown instanceof ClosedPipe) return 0;
  const error = WaverelaxError.from(thrown);
  tell(...describeFailure(error));
  if (error.kind === 'internal') {
    const stack = ((error.cause ?? error) as Error).stack ?? '';
    tell(process.env.WAVERELAX_DEBUG ? stack : 'hint: This is a bug in waverelax. WAVERELAX_DEBUG=1 shows where.');
  }
  return EXIT_STATUS[error.kind];
}
