import type { ResultChunk } from '../result-chunk.ts';
import { LONGEST_DECIMAL, writeDecimal } from './decimal.ts';
import { NO_BYTES, type ResultHead, type ResultWriter } from './writer.ts';

const COMMA = 0x2c;
const LINE_FEED = 0x0a;

/** Below this many, the fast way of writing numbers is still warming up when the plain way has finished. */
const FEW_NUMBERS = 40_000;

/** An RFC 4180 field. A spreadsheet would run text that begins like a formula, so that gets a leading apostrophe. */
export function csvField(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function fastRows({ times, values }: ResultChunk, width: number): Buffer {
  const bytes = Buffer.allocUnsafe((times.length + values.length) * (LONGEST_DECIMAL + 1));
  const out = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  for (let k = 0; k < times.length; k++) {
    at = writeDecimal(out, at, times, k);
    for (let j = k * width; j < (k + 1) * width; j++) {
      bytes[at++] = COMMA;
      at = writeDecimal(out, at, values, j);
    }
    bytes[at++] = LINE_FEED;
  }
  return bytes.subarray(0, at);
}

function plainRows({ times, values }: ResultChunk, width: number): Buffer {
  const lines = Array.from(times, (time, k) => `${[time, ...values.subarray(k * width, (k + 1) * width)].join()}\n`);
  return Buffer.from(lines.join(''), 'latin1');
}

/** Both ways give the same bytes: lines of numbers with commas between them. */
function rowFormatter({ signalNames, rowCount }: ResultHead): (chunk: ResultChunk) => Buffer {
  const format = rowCount * (signalNames.length + 1) < FEW_NUMBERS ? plainRows : fastRows;
  return (chunk) => format(chunk, signalNames.length);
}

export function csvWriter(head: ResultHead): ResultWriter {
  return {
    begin: () => Buffer.from(`${['time', ...head.signalNames].map(csvField).join(',')}\n`),
    write: rowFormatter(head),
    end: () => NO_BYTES,
  };
}

/** `{"name": ..., "columns": ["time", ...], "rows": [[...], ...]}`: by rows, since columns could not be streamed. */
export function jsonWriter(head: ResultHead): ResultWriter {
  const columns = ['time', ...head.signalNames];
  const formatRows = rowFormatter(head);
  let isFirst = true;
  return {
    begin: () => Buffer.from(`{"name":${JSON.stringify(head.name)},"columns":${JSON.stringify(columns)},"rows":[`),
    write(chunk) {
      if (chunk.times.length === 0) return NO_BYTES;
      const lines = formatRows(chunk).toString('latin1').trimEnd();
      const rows = lines.replace(/NaN|-?Infinity/g, 'null').replaceAll('\n', '],\n[');
      const separator = isFirst ? '' : ',';
      isFirst = false;
      return Buffer.from(`${separator}\n[${rows}]`, 'latin1');
    },
    end: () => Buffer.from('\n]}\n'),
  };
}
