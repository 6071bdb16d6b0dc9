import type { Program } from '@waverelax/engine';
import type { ErrorData } from '@waverelax/model';

/** How an attempt at a task ends when it gives no reply. */
export type Setback =
  /** The solver threw. A repeat would throw too. */
  | { readonly type: 'failed'; readonly error: ErrorData }
  /** The thread or the worker died, and the task may be the cause. */
  | { readonly type: 'crashed'; readonly reason: string }
  /** The task was stopped or mislaid, through no fault of its own. */
  | { readonly type: 'lost'; readonly reason: string };

export type Outcome = { readonly type: 'solved'; readonly body: Uint8Array } | Setback;

/** A reply for each body, or one setback for all. */
export type BundleOutcome = { readonly type: 'solved'; readonly bodies: readonly Uint8Array[] } | Setback;

export interface Attempt {
  readonly jobId: string;
  readonly program: Program;
  readonly body: Uint8Array;
  readonly signal: AbortSignal;
}

/** Sequels of one program, to be solved in a row. A sequel is a sticky task's first attempt, on the thread that it sticks to. */
export interface Bundle extends Omit<Attempt, 'body'> {
  readonly bodies: readonly Uint8Array[];
}

/** A worker as the scheduler sees it: threads that live and die together. */
export interface Host {
  readonly id: string;
  readonly threads: number;
  readonly allowFmu: boolean;
  /** Never rejects. Settles when the thread is free again, which after an abort takes a moment. */
  solve(thread: number, attempt: Attempt): Promise<Outcome>;
  /** Like `solve`, in one message, since that costs about as much as a late sweep does. */
  solveBundle?(thread: number, bundle: Bundle): Promise<BundleOutcome>;
}
