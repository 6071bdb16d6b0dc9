import type { ResultChunk } from '../result-chunk.ts';
import { NO_BYTES, type ResultHead, type ResultWriter } from './writer.ts';

/** An RFC 4180 field. A spreadsheet would run text that begins like a formula, so that gets a leading apostrophe. */
export function csvField(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function rowsOf({ times, values }: ResultChunk, width: number): number[][] {
  return Array.from(times, (time, k) => [time, ...values.subarray(k * width, (k + 1) * width)]);
}

export function csvWriter({ signalNames }: ResultHead): ResultWriter {
  return {
    begin: () => Buffer.from(`${['time', ...signalNames].map(csvField).join(',')}\n`),
    write: (chunk) =>
      Buffer.from(
        rowsOf(chunk, signalNames.length)
          .map((row) => `${row.join(',')}\n`)
          .join(''),
      ),
    end: () => NO_BYTES,
  };
}

/** `{"name": ..., "columns": ["time", ...], "rows": [[...], ...]}`: by rows, since columns could not be streamed. */
export function jsonWriter({ name, signalNames }: ResultHead): ResultWriter {
  let rows = 0;
  return {
    begin: () =>
      Buffer.from(`{"name":${JSON.stringify(name)},"columns":${JSON.stringify(['time', ...signalNames])},"rows":[`),
    write: (chunk) =>
      Buffer.from(
        rowsOf(chunk, signalNames.length)
          .map((row) => `${rows++ ? ',' : ''}\n${JSON.stringify(row)}`)
          .join(''),
      ),
    end: () => Buffer.from('\n]}\n'),
  };
}
