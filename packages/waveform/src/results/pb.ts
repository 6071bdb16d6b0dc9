import { WaverelaxError } from '@waverelax/model';
import { waverelax } from '../generated/protocol.js';
import type { ResultChunk } from '../result-chunk.ts';
import { joinRows } from './rows.ts';
import { NO_BYTES, type ResultHead, type ResultWriter } from './writer.ts';

const FORMAT_VERSION = 1;

const encode = (piece: waverelax.IResults): Uint8Array => waverelax.Results.encode(piece).finish();

/** The encoder only indexes its arrays, so typed ones serve without a copy. */
const asNumbers = (array: Float64Array) => array as unknown as number[];

/** One `Results` message of proto/results.proto. */
export function pbWriter({ name, signalNames }: ResultHead): ResultWriter {
  let rowCount = 0;
  return {
    begin: () => encode({ version: FORMAT_VERSION, name, signals: [...signalNames] }),
    write({ times, values }) {
      rowCount += times.length;
      return times.length === 0 ? NO_BYTES : encode({ rows: [{ times: asNumbers(times), values: asNumbers(values) }] });
    },
    end: () => encode({ rowCount }),
  };
}

const corrupt = (reason: string) => new WaverelaxError('corrupt-data', `The result file ${reason}`);

function decode(bytes: Uint8Array): waverelax.Results {
  try {
    return waverelax.Results.decode(bytes);
  } catch {
    throw corrupt('is cut short, or is not in the .pb format');
  }
}

/** The content of a `.pb` result file. */
export function readPb(bytes: Uint8Array): ResultHead & ResultChunk {
  const { version, name, signals, rows, rowCount } = decode(bytes);
  if (!version) throw corrupt('is not in the .pb format');
  if (version !== FORMAT_VERSION)
    throw corrupt(`has format version ${version}, and this release reads ${FORMAT_VERSION}`);
  const { times, values } = joinRows(
    rows.map((piece) => ({
      times: Float64Array.from(piece.times ?? []),
      values: Float64Array.from(piece.values ?? []),
    })),
  );
  if (Number(rowCount ?? -1) !== times.length || values.length !== times.length * signals.length)
    throw corrupt('is cut short');
  return { name, signalNames: signals, rowCount: times.length, times, values };
}
