import type { ResultChunk } from '../result-chunk.ts';

/** What is known of a result before its first row. */
export interface ResultHead {
  /** The name of the model. */
  readonly name: string;
  readonly signalNames: readonly string[];
  /** How many rows are expected. Fewer come if the run stops early, and more if it adds rows. */
  readonly rowCount: number;
}

/**
 * Turns rows into the bytes of one file format, and keeps none of them. The caller sends the bytes on, so a file, a
 * pipe and a response are all the same to it. `end` leaves a valid file however few rows came.
 */
export interface ResultWriter {
  begin(): Uint8Array;
  write(chunk: ResultChunk): Uint8Array;
  end(): Uint8Array;
  /**
   * Only for a format that states its number of rows at the start: what `begin` should have returned, given the
   * rows that really came. It has the same length, so it can be written over the start of the file.
   */
  revisedBeginning?(): Uint8Array;
}

export const NO_BYTES = new Uint8Array(0);
