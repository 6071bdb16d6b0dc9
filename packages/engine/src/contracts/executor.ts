/** Coordinator and workers must agree on this. It changes with the messages, and with anything that changes bits. */
export const PROTOCOL_VERSION = 4;

/** The encoded model and plan that many tasks share. `key` is a hash of `bytes`, so it is safe to cache by. */
export interface Program {
  readonly key: string;
  readonly bytes: Uint8Array;
}

/** A task is pure: the same program and body give the same reply anywhere, so repeating one is harmless. */
export interface TaskRequest {
  readonly program: Program;
  readonly body: Uint8Array;
  /** Tasks of equal affinity share compiled kernels: prefer the thread that ran the last one, if it is free. */
  readonly affinity: string;
  /** The task continues the last one of its affinity, which any other thread must first repeat: wait for that thread. */
  readonly sticky: boolean;
  /** For recording task graphs: the requests that it waited for, counted from 0. Absent for all answered so far. */
  readonly after?: readonly number[];
}

export interface TaskReply {
  readonly worker: string;
  readonly body: Uint8Array;
}

/** Runs the tasks of one job somewhere, and retries them when the infrastructure fails. */
export interface Executor {
  /** How many tasks can run at once just now. */
  readonly capacity: number;
  /** Rejects only on abort or for good. A numerical failure is a reply like any other. */
  run(request: TaskRequest, signal: AbortSignal): Promise<TaskReply>;
}

/** The far end of an executor: one for each solving thread. */
export interface TaskSolver {
  /**
   * Keeps the thread busy until the task is done, and keeps no hold on the reply. Calls `fetchProgram` only if the
   * program is not cached.
   */
  solve(programKey: string, body: Uint8Array, fetchProgram: () => Promise<Uint8Array>): Promise<Uint8Array>;
  /** Drops what is cached for a program. */
  forget(programKey: string): void;
}
