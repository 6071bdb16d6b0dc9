import { accessSync, closeSync, constants, fstatSync, openSync, statSync, writeSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileSystemReason } from '@waverelax/loader/disk';
import { WaverelaxError } from '@waverelax/model/errors';
import { ClosedPipe } from './closed-pipe.ts';

const STANDARD_OUTPUT = 1;

const unwritable = (name: string, thrown: unknown) =>
  new WaverelaxError('unwritable-file', `Cannot write ${name}: ${fileSystemReason(thrown)}`);

function identityOf(path: string): string {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return resolve(path);
  }
}

/** Finds out before a long run that its results could not be saved, or would replace one of the `others`. */
export function checkWritable(path: string | undefined, others: readonly string[] = []): void {
  if (path === undefined || path === '-') return;
  if (others.some((other) => other && identityOf(other) === identityOf(path))) {
    throw new WaverelaxError('unwritable-file', `Will not write ${path}: this command also uses it for something else`);
  }
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw { code: 'EISDIR' };
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (thrown) {
    throw unwritable(path, thrown);
  }
}

/** A file, or standard output. It writes straight to the descriptor, so nothing piles up behind a slow reader. */
export class Destination {
  private readonly name: string;
  private readonly descriptor: number;

  constructor(path?: string) {
    const isStandard = path === undefined || path === '-';
    this.name = isStandard ? 'standard output' : path;
    try {
      this.descriptor = isStandard ? STANDARD_OUTPUT : openSync(path, 'w');
    } catch (thrown) {
      throw unwritable(this.name, thrown);
    }
  }

  /** Whether `overwriteStart` is possible. Standard output may be a file opened for appending, so it never is. */
  get canSeek(): boolean {
    return this.descriptor !== STANDARD_OUTPUT && fstatSync(this.descriptor).isFile();
  }

  async write(bytes: Uint8Array): Promise<void> {
    let written = 0;
    while (written < bytes.length) {
      try {
        written += writeSync(this.descriptor, bytes, written);
      } catch (thrown) {
        const { code } = thrown as NodeJS.ErrnoException;
        if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') throw new ClosedPipe();
        if (code !== 'EAGAIN') throw unwritable(this.name, thrown);
        // The pipe is full, and does not block. Its stream knows how to wait.
        await writeToStream(bytes.subarray(written));
        return;
      }
    }
  }

  overwriteStart(bytes: Uint8Array): void {
    writeSync(this.descriptor, bytes, 0, bytes.length, 0);
  }

  close(): void {
    if (this.descriptor !== STANDARD_OUTPUT) closeSync(this.descriptor);
  }
}

function writeToStream(bytes: Uint8Array): Promise<void> {
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', () => {});
  return new Promise((done, fail) => process.stdout.write(bytes, (error) => (error ? fail(new ClosedPipe()) : done())));
}

/** Writes a whole file, or to standard output. */
export async function save(
  path: string | undefined,
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  const destination = new Destination(path);
  try {
    for await (const piece of pieces) await destination.write(piece);
  } finally {
    destination.close();
  }
}

export const saveText = (path: string | undefined, text: string) => save(path, [Buffer.from(`${text}\n`)]);
export const saveJson = (path: string | undefined, value: unknown) => saveText(path, JSON.stringify(value, null, 2));
