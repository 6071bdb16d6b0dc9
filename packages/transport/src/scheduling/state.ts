import type { TaskReply, TaskRequest } from '@waverelax/engine';
import type { WaverelaxError } from '@waverelax/model';
import type { Host } from './attempt.ts';

export interface Task {
  readonly job: Job;
  readonly request: TaskRequest;
  /** Aborted once nobody wants the reply. */
  readonly stop: AbortController;
  readonly resolve: (reply: TaskReply) => void;
  readonly reject: (error: WaverelaxError) => void;
  crashes: number;
  losses: number;
}

export interface Job {
  readonly id: string;
  readonly needsFmu: boolean;
  /** Those that crashed most come first, then the oldest. */
  readonly waiting: Task[];
  /** Each promise settles when the task's thread is free again. */
  readonly running: Map<Task, Promise<void>>;
  /** Where each affinity ran last. */
  readonly homes: Map<string, Slot>;
  readonly programs: Set<string>;
  /** Milliseconds of thread time, on the scheduler's fairness clock. */
  used: number;
}

export interface Member {
  readonly host: Host;
  readonly slots: Slot[];
  /** False once the worker drains or is gone. */
  accepting: boolean;
  answered: number;
}

/** One thread of a member. */
export interface Slot {
  readonly member: Member;
  readonly thread: number;
  task?: Task;
}
