import { join } from 'node:path';
import type { ResultChunk } from '@waverelax/waveform';
import type { Job, JobPage, JobStatus } from '../contracts/api.ts';
import { Connection, STORE_FILE } from './connection.ts';
import type { EventBatch, ResumePoint, StoredPlan, Submission } from './records.ts';

const JOB_COLUMNS =
  'sequence, id, submission, name, parameters, status, progress, created_at, started_at, ended_at, error';

interface JobRow {
  sequence: number;
  id: string;
  submission: string;
  name: string;
  parameters: string | null;
  status: JobStatus;
  progress: number;
  created_at: string;
  started_at: string | null;
  ended_at: string | null;
  error: string | null;
  report?: string | null;
}

const parsed = <T>(json: string | null | undefined): T | undefined => (json ? JSON.parse(json) : undefined);

/** Copies, because a blob need not be aligned. */
const doublesOf = (blob: Uint8Array): Float64Array => new Float64Array(new Uint8Array(blob).buffer);

function jobOf(row: JobRow): Job {
  return {
    id: row.id,
    name: row.name,
    status: row.status,
    progress: row.progress,
    createdAt: row.created_at,
    startedAt: row.started_at ?? undefined,
    endedAt: row.ended_at ?? undefined,
    study: row.submission === row.id ? undefined : row.submission,
    parameters: parsed(row.parameters),
    report: parsed(row.report),
    error: parsed(row.error),
  };
}

/** Queries of the store. They see whole transactions only, and never wait for the writer. */
export class StoreReader {
  private readonly database: Connection;

  constructor(folder: string) {
    this.database = new Connection(join(folder, STORE_FILE));
    this.database.exec('PRAGMA query_only = ON; PRAGMA busy_timeout = 5000');
  }

  job(id: string): Job | undefined {
    const row = this.database.get<JobRow>(`SELECT ${JOB_COLUMNS}, report FROM jobs WHERE id = ?`, id);
    return row && jobOf(row);
  }

  page(limit: number, before = Number.MAX_SAFE_INTEGER, status?: JobStatus): JobPage {
    const filter = status ? 'status = ?3' : '?3 IS NULL';
    const query = `SELECT ${JOB_COLUMNS} FROM jobs WHERE sequence < ?1 AND ${filter} ORDER BY sequence DESC LIMIT ?2`;
    const rows = this.database.all<JobRow>(query, before, limit + 1, status);
    const next = rows.length > limit ? String(rows[limit - 1].sequence) : undefined;
    return { jobs: rows.slice(0, limit).map(jobOf), next };
  }

  jobsOf(submission: string): Job[] {
    const query = `SELECT ${JOB_COLUMNS} FROM jobs WHERE submission = ? ORDER BY sequence`;
    return this.database.all<JobRow>(query, submission).map(jobOf);
  }

  /** Oldest first. */
  queuedJobs(): Job[] {
    const query = `SELECT ${JOB_COLUMNS} FROM jobs WHERE status = 'queued' ORDER BY sequence`;
    return this.database.all<JobRow>(query).map(jobOf);
  }

  jobsEndedBefore(instant: Date, limit: number): string[] {
    const query = 'SELECT id FROM jobs WHERE ended_at < ? LIMIT ?';
    return this.database.all<{ id: string }>(query, instant.toISOString(), limit).map((row) => row.id);
  }

  countByStatus(): { status: JobStatus; count: number }[] {
    return this.database.all('SELECT status, count(*) AS count FROM jobs GROUP BY status');
  }

  sizeInBytes(): number {
    return this.database.pragma('page_count') * this.database.pragma('page_size');
  }

  submissionWithKey(key: string): { id: string; fingerprint: string } | undefined {
    return this.database.get('SELECT id, fingerprint FROM submissions WHERE idempotency_key = ?', key);
  }

  /** What was submitted for a job, which must exist. */
  submission(job: Job): Submission {
    const id = job.study ?? job.id;
    const [{ request }] = this.database.all<{ request: string }>('SELECT request FROM submissions WHERE id = ?', id);
    const { paths, ...rest }: Omit<Submission, 'files'> & { paths: string[] } = JSON.parse(request);
    const query = 'SELECT bytes FROM files WHERE submission = ? ORDER BY position';
    const rows = this.database.all<{ bytes: ArrayBuffer }>(query, id);
    return { ...rest, files: rows.map((row, index) => ({ path: paths[index], bytes: new Uint8Array(row.bytes) })) };
  }

  resumePoint(job: string): ResumePoint {
    const query = 'SELECT workers, attempts, progress, bytes FROM jobs LEFT JOIN checkpoints ON job = id WHERE id = ?';
    const row = this.database.get<{
      workers: number | null;
      attempts: number;
      progress: number;
      bytes: Uint8Array | null;
    }>(query, job);
    return {
      workers: row?.workers ?? undefined,
      attempts: row?.attempts ?? 0,
      progress: row?.progress ?? 0,
      checkpoint: row?.bytes ?? undefined,
    };
  }

  plan(job: string, part: keyof StoredPlan): string | undefined {
    return this.database.get<{ json: string }>(`SELECT ${part} AS json FROM plans WHERE job = ?`, job)?.json;
  }

  /** The stored batch that holds the event with this number. */
  events(job: string, number: number): EventBatch | undefined {
    const query = 'SELECT first, count, events FROM events WHERE job = ? AND first <= ? ORDER BY first DESC LIMIT 1';
    const row = this.database.get<{ first: number; count: number; events: string }>(query, job, number);
    return row && number < row.first + row.count ? { first: row.first, events: JSON.parse(row.events) } : undefined;
  }

  eventCount(job: string): number {
    const query = 'SELECT first + count AS count FROM events WHERE job = ? ORDER BY first DESC LIMIT 1';
    return this.database.get<{ count: number }>(query, job)?.count ?? 0;
  }

  /** How many blocks of results a job has now. They are numbered from 0, and never change. */
  blockCount(job: string): number {
    const query = 'SELECT max(position) + 1 AS count FROM blocks WHERE job = ?';
    return this.database.get<{ count: number | null }>(query, job)?.count ?? 0;
  }

  blockTimes(job: string, position: number): Float64Array | undefined {
    return this.blockPart(job, position, 'times');
  }

  block(job: string, position: number): ResultChunk | undefined {
    const times = this.blockTimes(job, position);
    const values = this.blockPart(job, position, 'samples');
    return times && values && { times, values };
  }

  close(): void {
    this.database.close();
  }

  private blockPart(job: string, position: number, column: 'times' | 'samples'): Float64Array | undefined {
    const query = `SELECT ${column} AS blob FROM blocks WHERE job = ? AND position = ?`;
    const row = this.database.get<{ blob: Uint8Array }>(query, job, position);
    return row && doublesOf(row.blob);
  }
}
