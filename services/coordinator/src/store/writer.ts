import { join } from 'node:path';
import { PROTOCOL_VERSION } from '@waverelax/engine/contracts/executor';
import { MEGABYTE } from '../contracts/settings.ts';
import { Connection, STORE_FILE, storeError } from './connection.ts';
import { DiskSpace } from './disk-space.ts';
import { migrate } from './migrations.ts';
import type { Admission, ConvergedWindow, EventBatch, Outcome, StoredPlan } from './records.ts';

const LONGEST_LOG_BYTES = 2 * MEGABYTE;
const TIDYING_TURN_MS = 200;
const MOST_PAGES = 4_294_967_294;
/** Fewer than the page cache holds, or they would be written to the log on their way out. */
const PAGES_RETURNED_AT_ONCE = 256;

const bytesOf = (array: Float64Array): Uint8Array => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
const jsonOf = (value: unknown): string | null => (value === undefined ? null : JSON.stringify(value));
const now = (): string => new Date().toISOString();

interface WriteKind {
  /** Waits for the disk. What is not flushed survives a crash too, and after a power cut is merely redone. */
  readonly flush: boolean;
  /** The bytes of users' data that it adds. Such a write is held to the quota, and may not use the reserve. */
  readonly bulk?: number;
}

/** Every change to the store, each one transaction. It blocks, so it lives on a thread of its own. */
export class StoreWriter {
  private readonly database: Connection;
  private readonly disk: DiskSpace;
  private readonly quotaPages: number;
  private tidying?: NodeJS.Immediate;

  constructor(folder: string, maxStoreMb: number) {
    this.database = new Connection(join(folder, STORE_FILE));
    this.database.exec(`
      PRAGMA busy_timeout = 5000;
      PRAGMA auto_vacuum = INCREMENTAL;
      PRAGMA journal_mode = WAL;
      PRAGMA wal_autocheckpoint = 0;
      PRAGMA journal_size_limit = ${LONGEST_LOG_BYTES};
      PRAGMA foreign_keys = ON;`);
    migrate(this.database);
    const quota = Math.ceil((maxStoreMb * MEGABYTE) / this.database.pragma('page_size'));
    this.quotaPages = Math.min(quota || MOST_PAGES, MOST_PAGES);
    this.disk = new DiskSpace(folder);
  }

  admit({ id, submission, idempotency, name, jobs }: Admission): void {
    const { files, ...request } = submission;
    const stored = JSON.stringify({ ...request, paths: files.map((file) => file.path) });
    const bulk = files.reduce((sum, file) => sum + file.bytes.length, stored.length);
    this.write({ flush: true, bulk }, (database) => {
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
    this.write({ flush: false }, (database) => {
      const changes = "status = 'running', started_at = coalesce(started_at, ?), workers = ?, attempts = attempts + 1";
      database.run(`UPDATE jobs SET ${changes} WHERE id = ?`, now(), workers, job);
    });
  }

  savePlan(job: string, plan: StoredPlan, name: string): void {
    this.write({ flush: false, bulk: plan.signals.length + plan.summary.length }, (database) => {
      database.run('INSERT OR REPLACE INTO plans VALUES (?, ?, ?)', job, plan.signals, plan.summary);
      database.run('UPDATE jobs SET name = ? WHERE id = ?', name, job);
    });
  }

  commitWindow(job: string, window: ConvergedWindow, events: EventBatch): void {
    const rows = window.blocks.reduce((sum, { times, values }) => sum + times.byteLength + values.byteLength, 0);
    this.write({ flush: false, bulk: rows + (window.checkpoint?.length ?? 0) }, (database) => {
      for (const { times, values } of window.blocks) {
        const insert = `INSERT INTO blocks
          SELECT ?1, coalesce((SELECT max(position) + 1 FROM blocks WHERE job = ?1), 0), ?2, ?3`;
        database.run(insert, job, bytesOf(times), bytesOf(values));
      }
      this.addEvents(job, events);
      if (window.checkpoint) {
        database.run('INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?)', job, PROTOCOL_VERSION, window.checkpoint);
      }
      database.run('UPDATE jobs SET progress = ?, attempts = 0 WHERE id = ?', window.progress, job);
    });
  }

  finish(job: string, { status, report, error }: Outcome, events: EventBatch): void {
    this.write({ flush: true }, (database) => {
      database.run('DELETE FROM checkpoints WHERE job = ?', job);
      this.addEvents(job, events);
      const changes =
        "status = ?1, progress = iif(?1 = 'succeeded', 1, progress), ended_at = ?2, report = ?3, error = ?4";
      database.run(`UPDATE jobs SET ${changes} WHERE id = ?5`, status, now(), jsonOf(report), jsonOf(error), job);
    });
  }

  /** Puts back a job that was stopped on purpose, which does not count against it. */
  suspend(job: string): void {
    this.write({ flush: true }, (database) => {
      database.run("UPDATE jobs SET status = 'queued', attempts = 0 WHERE id = ?", job);
    });
  }

  /** Queues what was running when the last coordinator died. A job with another release's checkpoint starts afresh. */
  recover(): void {
    this.write({ flush: false }, (database) => {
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
    this.write({ flush: true }, (database) => {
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
    this.tryTo(() => this.database.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
    this.database.close();
  }

  private addEvents(job: string, { first, events }: EventBatch): void {
    if (events.length === 0) return;
    this.database.run('INSERT INTO events VALUES (?, ?, ?, ?)', job, first, events.length, JSON.stringify(events));
  }

  private write({ flush, bulk }: WriteKind, work: (database: Connection) => void): void {
    this.database.exec(`
      PRAGMA synchronous = ${flush ? 'FULL' : 'NORMAL'};
      PRAGMA max_page_count = ${bulk === undefined ? MOST_PAGES : this.quotaPages};`);
    const commit = (): void => this.database.transaction(() => work(this.database));
    if (bulk !== undefined) {
      this.shortenLog();
      this.disk.demand(bulk);
      commit();
    } else if (!this.tryTo(commit)) {
      this.disk.giveUpReserve();
      commit();
    }
  }

  /** Tells whether there was room for it. */
  private tryTo(change: () => void): boolean {
    try {
      change();
      return true;
    } catch (thrown) {
      if (storeError(thrown).code === 'storage-full') return false;
      throw thrown;
    }
  }

  /** SQLite would do this by itself, but keep silent if the store cannot grow, and let the log take all that is left. */
  private shortenLog(): void {
    if (this.disk.logBytes > LONGEST_LOG_BYTES) this.database.exec('PRAGMA wal_checkpoint(PASSIVE)');
  }

  /** Gives freed pages back to the disk. Much goes a little at a time, so that other writes get their turn. */
  private tidy(): void {
    clearImmediate(this.tidying);
    const deadline = performance.now() + TIDYING_TURN_MS;
    this.tryTo(() => {
      for (let free = this.database.pragma('freelist_count'); free > 0; free -= PAGES_RETURNED_AT_ONCE) {
        if (performance.now() > deadline) {
          this.tidying = setImmediate(() => this.tidy());
          return;
        }
        this.database.exec(`PRAGMA incremental_vacuum(${PAGES_RETURNED_AT_ONCE})`);
        this.tryTo(() => this.shortenLog());
      }
      this.database.exec('PRAGMA wal_checkpoint(PASSIVE)');
      this.disk.restoreReserve();
    });
  }
}
