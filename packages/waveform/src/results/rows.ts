import type { ResultChunk } from '../result-chunk.ts';

const NUMBERS_IN_A_PIECE = 1 << 15;

export const NO_ROWS: ResultChunk = { times: new Float64Array(0), values: new Float64Array(0) };

const widthOf = ({ times, values }: ResultChunk): number => (times.length === 0 ? 0 : values.length / times.length);

/** A view of the rows from `first` up to, but not including, `end`. */
export function sliceRows(chunk: ResultChunk, first: number, end: number): ResultChunk {
  const width = widthOf(chunk);
  return { times: chunk.times.subarray(first, end), values: chunk.values.subarray(first * width, end * width) };
}

/** Cuts a chunk so that the bytes written for one piece stay few, however long the window was. */
export function* smallChunks(chunk: ResultChunk): Generator<ResultChunk> {
  const rows = Math.ceil(NUMBERS_IN_A_PIECE / (widthOf(chunk) + 1));
  for (let first = 0; first < chunk.times.length; first += rows) yield sliceRows(chunk, first, first + rows);
}

/** The given columns of a chunk, in the given order. */
export function selectColumns(chunk: ResultChunk, columns: readonly number[]): ResultChunk {
  const width = widthOf(chunk);
  const values = new Float64Array(chunk.times.length * columns.length);
  let next = 0;
  for (let row = 0; row < chunk.times.length; row++) {
    for (const column of columns) values[next++] = chunk.values[row * width + column];
  }
  return { times: chunk.times, values };
}

/** The chunks one after another, as one. */
export function joinRows(chunks: readonly ResultChunk[]): ResultChunk {
  const join = (parts: readonly Float64Array[]): Float64Array => {
    const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
    let offset = 0;
    for (const part of parts) {
      whole.set(part, offset);
      offset += part.length;
    }
    return whole;
  };
  return { times: join(chunks.map((chunk) => chunk.times)), values: join(chunks.map((chunk) => chunk.values)) };
}
