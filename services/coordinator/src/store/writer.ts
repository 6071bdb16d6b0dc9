import { rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROTOCOL_VERSION } from '@waverelax/engine/executor';
import { MEGABYTE } from '../settings.ts';
import { Connection, STORE_FILE, storeError } from './connection.ts';
import { migrate } from './migrations.ts';
import type { Admission, ConvergedWindow, EventBatch, Outcome, StoredPlan } from './records.ts';

/** Disk space held back, and given up when the disk is full, so that failures and deletions can still be recorded. */
const RESERVE_BYTES = 4 * MEGABYTE;
const MOST_PAGES = 4_294_967_294;
const PAGES_RETURNED_AT_ONCE = 2048;

const bytesOf = (array: Float64Array): Uint8Array => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
const jsonOf = (value: unknown): string | null => (value === undefined ? null : JSON.stringify(value));
const now = (): string => new Date().toISOString();

interface WriteKind {
  /** Waits for the disk. What is not flushed survives a crash too, and after a power cut is merely redone. */
  readonly flush: boolean;
  /** Adds bulk, so it is held to the quota and may not use the reserve. */
  readonly bulky: boolean;
}

/** Every change to the store, each one transaction. It blocks, so it lives on a thread of its own. */
export class StoreWriter {
  private readonly database: Connection;
  private readonly reserve: string;
  private readonly quotaPages: number;
  private tidying?: NodeJS.Immediate;

  constructor(folder: string, maxStoreMb: number) {
    this.database = new Connection(join(folder, STORE_FILE));
    this.database.exec(`
      PRAGMA busy_timeout = 5000;
      PRAGMA auto_vacuum = INCREMENTAL;
      PRAGMA journal_mode = WAL;
      PRAGMA journal_size_limit = ${8 * MEGABYTE};
      PRAGMA foreign_keys = ON;`);
    migrate(this.database);
    const quota = Math.ceil((maxStoreMb * MEGABYTE) / this.database.pragma('page_size'));
    this.quotaPages = Math.min(quota || MOST_PAGES, MOST_PAGES);
    this.reserve = join(folder, 'reserve');
    this.restoreReserve();
  }

  admit({ id, submission, idempotency, name, jobs }: Admission): void {
    const { files, ...request } = submission;
    this.write({ flush: true, bulky: true }, (database) => {
      const stored = JSON.stringify({ ...request, paths: files.map((file) => file.path) });
      database.run(
        'INSERT INTO submissions VALUES (?, ?, ?, ?)',
        id,
        idempotency?.key,
        idempotency?.fingerprint,
        stored,
      );
      for (const [position, file] of files.entries()) {
        database.run('INSERT INTO files VALUES (?, ?, ?)', id, position, file.bytes);
      }
      for (const job of jobs) {
        const insert = 'INSERT INTO jobs (id, submission, name, parameters, created_at) VALUES (?, ?, ?, ?, ?)';
        database.run(insert, job.id, id, name, jsonOf(job.parameters), now());
      }
    });
  }

  start(job: string, workers: number): void {
    this.write({ flush: false, bulky: false }, (database) => {
      const changes = "status = 'running', started_at = coalesce(started_at, ?), workers = ?, attempts = attempts + 1";
      database.run(`UPDATE jobs SET ${changes} WHERE id = ?`, now(), workers, job);
    });
  }

  savePlan(job: string, plan: StoredPlan, name: string): void {
    this.write({ flush: false, bulky: true }, (database) => {
      database.run('INSERT OR REPLACE INTO plans VALUES (?, ?, ?)', job, plan.signals, plan.summary);
      database.run('UPDATE jobs SET name = ? WHERE id = ?', name, job);
    });
  }

  commitWindow(job: string, window: ConvergedWindow, events: EventBatch): void {
    this.write({ flush: false, bulky: true }, (database) => {
      for (const { times, values } of window.blocks) {
        const insert = `INSERT INTO blocks
          SELECT ?1, coalesce((SELECT max(position) + 1 FROM blocks WHERE job = ?1), 0), ?2, ?3`;
        database.run(insert, job, bytesOf(times), bytesOf(values));
      }
      this.addEvents(job, events);
      database.run('INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?)', job, PROTOCOL_VERSION, window.checkpoint);
      database.run('UPDATE jobs SET progress = ?, attempts = 0 WHERE id = ?', window.progress, job);
    });
  }

  finish(job: string, { status, report, error }: Outcome, events: EventBatch): void {
    this.write({ flush: true, bulky: false }, (database) => {
      database.run('DELETE FROM checkpoints WHERE job = ?', job);
      this.addEvents(job, events);
      const changes =
        "status = ?1, progress = iif(?1 = 'succeeded', 1, progress), ended_at = ?2, report = ?3, error = ?4";
      database.run(`UPDATE jobs SET ${changes} WHERE id = ?5`, status, now(), jsonOf(report), jsonOf(error), job);
    });
  }

  /** Puts back a job that was stopped on purpose, which does not count against it. */
  suspend(job: string): void {
    this.write({ flush: true, bulky: false }, (database) => {
      database.run("UPDATE jobs SET status = 'queued', attempts = 0 WHERE id = ?", job);
    });
  }

  /** Queues what was running when the last coordinator died. A job with another release's checkpoint starts afresh. */
  recover(): void {
    this.write({ flush: false, bulky: false }, (database) => {
      const outdated = `SELECT job FROM checkpoints WHERE protocol <> ${PROTOCOL_VERSION}`;
      database.exec(`
        UPDATE jobs SET status = 'queued' WHERE status = 'running';
        UPDATE jobs SET progress = 0, workers = NULL WHERE id IN (${outdated});
        DELETE FROM blocks WHERE job IN (${outdated});
        DELETE FROM events WHERE job IN (${outdated});
        DELETE FROM checkpoints WHERE job IN (${outdated});`);
    });
  }

  /** Removes jobs with all they hold, and a submission with its last job. */
  remove(jobs: readonly string[]): void {
    this.write({ flush: true, bulky: false }, (database) => {
      for (const job of jobs) {
        const row = database.get<{ submission: string }>('SELECT submission FROM jobs WHERE id = ?', job);
        database.run('DELETE FROM jobs WHERE id = ?', job);
        const orphan = 'id = ?1 AND NOT EXISTS (SELECT 1 FROM jobs WHERE submission = ?1)';
        database.run(`DELETE FROM submissions WHERE ${orphan}`, row?.submission);
      }
    });
    this.tidy();
  }

  close(): void {
    clearImmediate(this.tidying);
    this.emptyLog();
    this.database.close();
  }

  private addEvents(job: string, { first, events }: EventBatch): void {
    if (events.length === 0) return;
    this.database.run('INSERT INTO events VALUES (?, ?, ?, ?)', job, first, events.length, JSON.stringify(events));
  }

  private write({ flush, bulky }: WriteKind, work: (database: Connection) => void): void {
    this.database.exec(`
      PRAGMA synchronous = ${flush ? 'FULL' : 'NORMAL'};
      PRAGMA max_page_count = ${bulky ? this.quotaPages : MOST_PAGES};`);
    try {
      this.database.transaction(() => work(this.database));
    } catch (thrown) {
      if (storeError(thrown).code !== 'storage-full') throw thrown;
      if (!bulky) rmSync(this.reserve, { force: true });
      this.emptyLog();
      this.database.transaction(() => work(this.database));
    }
  }

  /** Moves the write-ahead log into the store and frees its space, if there is room to. */
  private emptyLog(): void {
    try {
      this.database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // The log stays valid, and is read with the store.
    }
  }

  /** Gives freed pages back to the disk, a few at a time so that other writes get their turn. */
  private tidy(): void {
    clearImmediate(this.tidying);
    try {
      const free = this.database.pragma('freelist_count');
      this.database.all(`PRAGMA incremental_vacuum(${PAGES_RETURNED_AT_ONCE})`);
      const left = this.database.pragma('freelist_count');
      if (left > 0 && left < free) {
        this.tidying = setImmediate(() => this.tidy());
        return;
      }
      this.database.exec('PRAGMA wal_checkpoint(PASSIVE)');
      this.restoreReserve();
    } catch {
      // No room even for that. The free pages are used again by later jobs.
    }
  }

  private restoreReserve(): void {
    if (statSync(this.reserve, { throwIfNoEntry: false })?.size === RESERVE_BYTES) return;
    try {
      writeFileSync(this.reserve, new Uint8Array(RESERVE_BYTES));
    } catch {
      rmSync(this.reserve, { force: true });
    }
  }
}
