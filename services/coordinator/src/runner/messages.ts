import type { Report, RunEvent, RunHooks, TaskReply, TaskRequest } from '@waverelax/engine';
import type { ErrorData, ModelLimits } from '@waverelax/model';
import type { ResultChunk } from '@waverelax/waveform';
import type { ConvergedWindow, StoredPlan, Submission } from '../store/records.ts';

/** What a runner is asked to do. */
export interface Order {
  readonly submission: Submission;
  readonly limits: ModelLimits;
  readonly maxOutputMb: number;
  readonly workers: number;
  /** Planning runs an FMU, and a stored job may come from a time when the service allowed that. */
  readonly allowFmu: boolean;
  /** The operator's folders: all of the disk that the model may read. */
  readonly libraryPath: readonly string[];
  /** Absent if the model is only to be checked. */
  readonly run?: { readonly capacity: number } & Pick<RunHooks, 'resume' | 'storedProgress'>;
}

export interface RelayedTask extends Omit<TaskRequest, 'program'> {
  readonly task: number;
  readonly programKey: string;
}

export interface RelayedReply {
  readonly task: number;
  readonly reply: TaskReply;
}

export type ToRunner =
  | { readonly type: 'order'; readonly order: Order }
  | { readonly type: 'replies'; readonly replies: readonly RelayedReply[]; readonly capacity: number }
  | { readonly type: 'task-failed'; readonly task: number; readonly error: ErrorData }
  | { readonly type: 'window-stored'; readonly wantsCheckpoint: boolean }
  | { readonly type: 'abort' };

/** The messages by which a runner uses the cluster. A program travels once, ahead of its tasks. */
export type TaskMessage =
  | { readonly type: 'program'; readonly key: string; readonly bytes: Uint8Array }
  | { readonly type: 'forget-program'; readonly key: string }
  | { readonly type: 'tasks'; readonly tasks: readonly RelayedTask[] }
  | { readonly type: 'abandon-task'; readonly task: number };

export type FromRunner =
  | TaskMessage
  | { readonly type: 'planned'; readonly plan: StoredPlan; readonly name: string }
  | { readonly type: 'report'; readonly report: Report }
  | { readonly type: 'events'; readonly events: readonly RunEvent[] }
  /** Rows of the window that the next `window` message closes. */
  | { readonly type: 'block'; readonly block: ResultChunk }
  | ({ readonly type: 'window'; readonly events: readonly RunEvent[] } & Omit<ConvergedWindow, 'blocks'>)
  /** Where an unexpected error arose, for the log. */
  | { readonly type: 'bug'; readonly stack: string }
  /** The last message about an order. A `spent` runner is not to be used again. */
  | { readonly type: 'done'; readonly error?: ErrorData; readonly spent: boolean };

/** What the watchdog writes to standard error before it ends a runner. V8 uses the same words. */
export const OUT_OF_MEMORY = 'out of memory';
