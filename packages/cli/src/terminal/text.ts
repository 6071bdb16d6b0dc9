import { fstatSync, writeSync } from 'node:fs';

const STANDARD_ERROR = 2;

/** Text from a model or a service, made unable to move the cursor or recolour the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\t\n]/gu, '\ufffd');

/** The descriptor is asked first, since merely making the stream of a pipe costs milliseconds of every run. */
export function isTerminal(stream: 'stdout' | 'stderr'): boolean {
  return fstatSync(stream === 'stdout' ? 1 : STANDARD_ERROR).isCharacterDevice() && process[stream].isTTY === true;
}

/** Writes lines to standard error, where everything but results goes. */
export function tell(...lines: string[]): void {
  if (lines.length === 0) return;
  const bytes = Buffer.from(`${printable(lines.join('\n'))}\n`);
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(STANDARD_ERROR, bytes, written);
  } catch (thrown) {
    // If the pipe is full, the stream waits. If it is closed, there is nobody to tell.
    if ((thrown as NodeJS.ErrnoException).code === 'EAGAIN') process.stderr.write(bytes.subarray(written));
  }
}
