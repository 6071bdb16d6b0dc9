import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { ResultChunk } from '@waverelax/waveform';
import { RESULT_FORMATS, type ResultHead, smallChunks } from '@waverelax/waveform/results';
import { Destination } from './destination.ts';
import { scratchFolder } from './scratch.ts';
import type { Target } from './target.ts';

/** Writes the rows that `produce` gives as they come, and leaves a valid file even if it rejects. */
export async function writeResultFile<T>(
  target: Target,
  head: ResultHead,
  produce: (write: (rows: ResultChunk) => Promise<void>) => Promise<T>,
): Promise<T> {
  const writer = await RESULT_FORMATS[target.format].create(head);
  const destination = new Destination(target.path);
  // A header that counts the rows cannot be corrected once it is down a pipe, so it waits in a file.
  const spool = writer.revisedBeginning && !destination.canSeek ? join(scratchFolder(), 'rows') : undefined;
  const file = spool ? new Destination(spool) : destination;

  await file.write(writer.begin());
  try {
    return await produce(async (rows) => {
      for (const piece of smallChunks(rows)) await file.write(writer.write(piece));
    });
  } finally {
    await file.write(writer.end());
    if (writer.revisedBeginning) file.overwriteStart(writer.revisedBeginning());
    if (spool) {
      file.close();
      for await (const bytes of createReadStream(spool)) await destination.write(bytes);
    }
    destination.close();
  }
}
