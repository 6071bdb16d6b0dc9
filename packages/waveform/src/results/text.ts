import type { ResultChunk } from '../result-chunk.ts';
import { LONGEST_DECIMAL, writeDecimal } from './decimal.ts';
import { NO_BYTES, type ResultHead, type ResultWriter } from './writer.ts';

const COMMA = 0x2c;
const LINE_FEED = 0x0a;

/** An RFC 4180 field. A spreadsheet would run text that begins like a formula, so that gets a leading apostrophe. */
export function csvField(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function csvRows({ times, values }: ResultChunk, width: number): Buffer {
  const out = Buffer.allocUnsafe((times.length + values.length) * (LONGEST_DECIMAL + 1));
  let at = 0;
  for (let k = 0; k < times.length; k++) {
    at = writeDecimal(out, at, times, k);
    for (let j = k * width; j < (k + 1) * width; j++) {
      out[at++] = COMMA;
      at = writeDecimal(out, at, values, j);
    }
    out[at++] = LINE_FEED;
  }
  return out.subarray(0, at);
}

export function csvWriter({ signalNames }: ResultHead): ResultWriter {
  return {
    begin: () => Buffer.from(`${['time', ...signalNames].map(csvField).join(',')}\n`),
    write: (chunk) => csvRows(chunk, signalNames.length),
    end: () => NO_BYTES,
  };
}

/** `{"name": ..., "columns": ["time", ...], "rows": [[...], ...]}`: by rows, since columns could not be streamed. */
export function jsonWriter({ name, signalNames }: ResultHead): ResultWriter {
  const columns = ['time', ...signalNames];
  let isFirst = true;
  return {
    begin: () => Buffer.from(`{"name":${JSON.stringify(name)},"columns":${JSON.stringify(columns)},"rows":[`),
    write(chunk) {
      if (chunk.times.length === 0) return NO_BYTES;
      const lines = csvRows(chunk, signalNames.length).toString('latin1').trimEnd();
      const rows = lines.replace(/NaN|-?Infinity/g, 'null').replaceAll('\n', '],\n[');
      const separator = isFirst ? '' : ',';
      isFirst = false;
      return Buffer.from(`${separator}\n[${rows}]`, 'latin1');
    },
    end: () => Buffer.from('\n]}\n'),
  };
}
