import { WaverelaxError } from '@waverelax/model';
import type { Connection } from './connection.ts';

/** Entry n takes a store from version n to n + 1. Released entries never change: append, and add a fixture. */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE submissions (
    id TEXT PRIMARY KEY,
    idempotency_key TEXT UNIQUE,
    fingerprint TEXT,
    request TEXT NOT NULL
  );
  CREATE TABLE files (
    submission TEXT NOT NULL REFERENCES submissions (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (submission, position)
  );
  CREATE TABLE jobs (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    submission TEXT NOT NULL REFERENCES submissions (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    parameters TEXT,
    status TEXT NOT NULL DEFAULT 'queued',
    progress REAL NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL,
    started_at TEXT,
    ended_at TEXT,
    workers INTEGER,
    attempts INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    report TEXT
  );
  CREATE INDEX jobs_by_submission ON jobs (submission);
  CREATE INDEX jobs_by_status ON jobs (status, sequence);
  CREATE INDEX jobs_by_end ON jobs (ended_at);
  CREATE TABLE plans (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    signals TEXT NOT NULL,
    summary TEXT NOT NULL
  );
  CREATE TABLE checkpoints (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    protocol INTEGER NOT NULL,
    bytes BLOB NOT NULL
  );
  CREATE TABLE blocks (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,
    times BLOB NOT NULL,
    samples BLOB NOT NULL,
    PRIMARY KEY (job, position)
  );
  CREATE TABLE events (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    first INTEGER NOT NULL,
    count INTEGER NOT NULL,
    events TEXT NOT NULL,
    PRIMARY KEY (job, first)
  );
  `,
];

/** Brings a store up to date in one transaction, so that a failure leaves it as it was. */
export function migrate(database: Connection, migrations: readonly string[] = MIGRATIONS): void {
  const version = database.pragma('user_version');
  if (version > migrations.length) {
    const message = `The store has schema version ${version}, and this release knows up to ${migrations.length}.`;
    throw new WaverelaxError('corrupt-data', message, { hint: 'Upgrade waverelax, or choose another --data folder.' });
  }
  if (version === migrations.length) return;
  database.transaction(() => {
    for (const migration of migrations.slice(version)) database.exec(migration);
    database.exec(`PRAGMA user_version = ${migrations.length}`);
  });
}
