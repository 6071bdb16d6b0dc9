import { type ErrorCode, locate, type SourceFile, WaverelaxError } from '@waverelax/model';

/** Where something stands in the source. Lines and columns are only worked out for a message. */
export interface Place {
  readonly file: SourceFile;
  readonly offset: number;
}

export function fault(code: ErrorCode, message: string, at?: Place, hint?: string): WaverelaxError {
  return new WaverelaxError(code, message, { location: at && locate(at.file, at.offset), hint });
}

export const invalid = (message: string, at?: Place, hint?: string): WaverelaxError =>
  fault('invalid-model', message, at, hint);

export const badOption = (message: string, hint?: string): WaverelaxError =>
  fault('invalid-option', message, undefined, hint);

export const unsupported = (construct: string, at: Place, hint?: string): WaverelaxError =>
  fault('unsupported', `Not supported: ${construct}`, at, hint ?? 'docs/modelica.md lists the supported subset.');

export function describePlace(at: Place): string {
  const { file, line } = locate(at.file, at.offset);
  return `${file}:${line}`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

const LISTED_ITEMS = 8;

/** The first few of a list, for a message. */
export function listed<T>(items: readonly T[], describe: (item: T) => string): string {
  const shown = items.slice(0, LISTED_ITEMS).map(describe).join(', ');
  return items.length > LISTED_ITEMS ? `${shown} and ${items.length - LISTED_ITEMS} more` : shown;
}
