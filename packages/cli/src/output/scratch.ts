import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A private folder that is removed when the process ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'waverelax-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
