import { extname } from 'node:path';
import { WaverelaxError } from '@waverelax/model/errors';
import { isResultFormat, RESULT_FORMATS, type ResultFormat } from '@waverelax/waveform/results';

/** Where results go, and in what format. Without a path it is standard output. */
export interface Target {
  readonly path?: string;
  readonly format: ResultFormat;
}

export function targetOf({ output, format }: { readonly output?: string; readonly format?: string }): Target {
  const name = (format ?? (extname(output ?? '').slice(1) || 'csv')).toLowerCase();
  if (isResultFormat(name)) return { path: output === '-' ? undefined : output, format: name };
  throw new WaverelaxError('invalid-option', `Results cannot be written as ${format ?? `.${name}`}`, {
    hint: `The extension, or --format, must be one of ${Object.keys(RESULT_FORMATS).join(', ')}.`,
  });
}
