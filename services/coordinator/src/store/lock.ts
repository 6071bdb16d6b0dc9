import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { WaverelaxError } from '@waverelax/model';
import { Connection, sqliteCode } from './connection.ts';

/**
 * Claims a data folder, and returns what releases it. The claim is an open SQLite transaction, hence a lock of the
 * operating system: it goes when the process does, however that ends, and no stale file needs judging.
 */
export function lockFolder(folder: string): () => void {
  let lock: Connection | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = new Connection(join(folder, 'lock'));
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (thrown) {
    lock?.close();
    if (sqliteCode(thrown) === 'SQLITE_BUSY') {
      throw new WaverelaxError('conflict', `Another coordinator is using the data folder ${folder}.`, {
        hint: 'Stop it, or choose another --data folder.',
      });
    }
    const reason = WaverelaxError.from(thrown).message;
    throw new WaverelaxError('unwritable-file', `The data folder ${folder} cannot be used (${reason}).`);
  }
  return () => lock.close();
}
