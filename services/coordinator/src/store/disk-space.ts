import { rmSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MEGABYTE } from '../contracts/settings.ts';
import { noRoom, STORE_FILE } from './connection.ts';

/** Enough to record failures and to delete jobs, which takes space before it gives any. */
const MARGIN_BYTES = 4 * MEGABYTE;

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** Keeps the store from being stuck on a full disk: it stops short itself, and has a reserve if others do not. */
export class DiskSpace {
  private readonly reserve: string;

  constructor(private readonly folder: string) {
    this.reserve = join(folder, 'reserve');
    this.restoreReserve();
  }

  /** The size of the write-ahead log. */
  get logBytes(): number {
    return sizeOf(join(this.folder, `${STORE_FILE}-wal`));
  }

  /** What is written goes to the log first and is then copied to the store, so for a while it takes room twice. */
  demand(bytes: number): void {
    const { blocks, bavail, bsize } = statfsSync(this.folder);
    const free = bavail * bsize;
    // Some file systems report no size at all.
    if (blocks > 0 && free < 2 * bytes + this.logBytes + MARGIN_BYTES) {
      throw noRoom(`the disk has ${Math.floor(free / MEGABYTE)} MB free`);
    }
  }

  giveUpReserve(): void {
    rmSync(this.reserve, { force: true });
  }

  restoreReserve(): void {
    if (sizeOf(this.reserve) === MARGIN_BYTES) return;
    try {
      this.demand(0);
      writeFileSync(this.reserve, new Uint8Array(MARGIN_BYTES));
    } catch {
      this.giveUpReserve();
    }
  }
}
