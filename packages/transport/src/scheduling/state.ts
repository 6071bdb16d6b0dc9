import type { TaskReply, TaskRequest } from '@waverelax/engine';
import type { WaverelaxError } from '@waverelax/model';
import type { Host } from './attempt.ts';

export interface Task {
  readonly job: Job;
  readonly request: TaskRequest;
  /** Set once nobody wants the reply. */
  isCancelled: boolean;
  /** Stops its present attempt. */
  stop?: AbortController;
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
  /** By thread. Each promise settles when that is free again. */
  readonly running: Map<Slot, { readonly tasks: readonly Task[]; readonly finished: Promise<void> }>;
  /** Where each affinity ran last. */
  readonly homes: Map<string, Slot>;
  /** The affinities that have run on more than one thread. */
  readonly travellers: Set<string>;
  readonly programs: Set<string>;
  /** Milliseconds of thread time, on the scheduler's fairness clock. */
  used: number;
  /** Milliseconds that a task took in the last bundle. */
  sequelTime: number;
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
  /** The first, if it holds a bundle. */
  task?: Task;
  /** Until then it expects more tasks of its own, and takes none from another thread. */
  patientUntil?: number;
}
