import { WaverelaxError } from '@waverelax/model';
import Database from 'libsql';

export const STORE_FILE = 'jobs.sqlite';

type Value = string | number | Uint8Array | null | undefined;

export const sqliteCode = (thrown: unknown): string => String((thrown as { code?: unknown } | undefined)?.code);

export function noRoom(reason: string): WaverelaxError {
  return new WaverelaxError('storage-full', `The job store has no room left (${reason}).`, {
    hint: 'Delete old jobs or record fewer signals. The operator can free disk space, or raise --max-store-mb.',
  });
}

/** Turns the faults that an operator can mend into errors that say so. */
export function storeError(thrown: unknown): WaverelaxError {
  if (thrown instanceof WaverelaxError) return thrown;
  const code = sqliteCode(thrown);
  const reason = WaverelaxError.from(thrown).message;
  // A quota or a limit on file size reaches SQLite as a failed write, not as a full disk.
  if (/^SQLITE_(FULL|IOERR_(WRITE|FSYNC|SHMSIZE|TRUNCATE))/.test(code)) return noRoom(reason);
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) {
    return new WaverelaxError('corrupt-data', `${STORE_FILE} is damaged or is not a job store (${reason}).`);
  }
  return WaverelaxError.from(thrown);
}

/** A SQLite connection that prepares each statement once. */
export class Connection {
  private readonly database: Database.Database;
  private readonly statements = new Map<string, Database.Statement<[Value[]]>>();

  constructor(path: string) {
    this.database = new Database(path);
  }

  exec(sql: string): void {
    this.database.exec(sql);
  }

  run(sql: string, ...values: Value[]): void {
    this.prepared(sql).run(values);
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.prepared(sql).get(values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.prepared(sql).all(values) as Row[];
  }

  pragma(name: string): number {
    return this.all<Record<string, number>>(`SELECT * FROM pragma_${name}`)[0][name];
  }

  /** Not libsql's own, which hides a full disk behind the failure of its ROLLBACK. */
  transaction(work: () => void): void {
    this.exec('BEGIN IMMEDIATE');
    try {
      work();
      this.exec('COMMIT');
    } catch (thrown) {
      if (this.database.inTransaction) this.exec('ROLLBACK');
      throw thrown;
    }
  }

  close(): void {
    this.statements.clear();
    this.database.close();
  }

  private prepared(sql: string): Database.Statement<[Value[]]> {
    if (!this.database.open) throw new WaverelaxError('unreachable', 'The job store is closed.');
    const statement = this.statements.get(sql) ?? this.database.prepare<[Value[]]>(sql);
    this.statements.set(sql, statement);
    return statement;
  }
}
