import type { ResultChunk } from '../result-chunk.ts';
import { smallChunks } from './rows.ts';
import { Thinner } from './thinning.ts';
import type { ResultHead, ResultWriter } from './writer.ts';

interface Format {
  readonly mediaType: string;
  create(head: ResultHead): Promise<ResultWriter>;
}

/** By file extension. A writer is loaded only when it is used. */
export const RESULT_FORMATS = {
  csv: { mediaType: 'text/csv; charset=utf-8', create: async (head) => (await import('./text.ts')).csvWriter(head) },
  json: { mediaType: 'application/json', create: async (head) => (await import('./text.ts')).jsonWriter(head) },
  raw: { mediaType: 'application/octet-stream', create: async (head) => (await import('./raw.ts')).rawWriter(head) },
  pb: { mediaType: 'application/x-protobuf', create: async (head) => (await import('./pb.ts')).pbWriter(head) },
  svg: { mediaType: 'image/svg+xml', create: async (head) => (await import('./svg.ts')).svgWriter(head) },
} as const satisfies Record<string, Format>;

export type ResultFormat = keyof typeof RESULT_FORMATS;

export const isResultFormat = (name: string): name is ResultFormat => Object.hasOwn(RESULT_FORMATS, name);

/**
 * A whole result file, in pieces of bounded size, from rows that are already stored: `head.rowCount` must be their
 * number. With `points`, they are thinned to at most so many. `Readable.from` makes a stream of it.
 */
export async function* encodeResults(
  format: ResultFormat,
  head: ResultHead,
  chunks: Iterable<ResultChunk> | AsyncIterable<ResultChunk>,
  points = Infinity,
): AsyncGenerator<Uint8Array> {
  const thinner = new Thinner(head.signalNames.length, head.rowCount, points);
  const writer = await RESULT_FORMATS[format].create({ ...head, rowCount: thinner.rowCount });
  yield writer.begin();
  for await (const chunk of chunks) {
    for (const piece of smallChunks(thinner.push(chunk))) yield writer.write(piece);
  }
  yield writer.write(thinner.flush());
  yield writer.end();
}
