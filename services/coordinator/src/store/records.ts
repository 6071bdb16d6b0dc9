import type { Report, RunEvent } from '@waverelax/engine';
import type { ResultChunk } from '@waverelax/waveform';
import type { Job, JobOptions, Problem } from '../contracts/api.ts';

export interface SubmittedFile {
  readonly path: string;
  readonly bytes: Uint8Array;
}

/** One request to run a model, however it was sent. A study's jobs share theirs. */
export interface Submission {
  /** The model itself comes first. */
  readonly files: readonly SubmittedFile[];
  readonly format?: string;
  readonly modelName?: string;
  readonly options: JobOptions;
}

const LONGEST_NAME = 200;

/** A label for lists. Text that came without a file name takes the model's own name, once that has been read. */
export function nameOf({ modelName, files: [model] }: Submission, ownName?: string): string {
  const file = model.path.split(/[\\/]/).at(-1) ?? '';
  const name = modelName ?? ((/^model(\.mo|\.cir)?$/.test(file) && ownName) || file);
  return name.replace(/\p{Cc}/gu, ' ').slice(0, LONGEST_NAME);
}

export interface Idempotency {
  readonly key: string;
  /** A hash of the submission, which tells a repeat from a key used twice. */
  readonly fingerprint: string;
}

/** A submission with the jobs it makes. Its id is that of its study, or of its only job. */
export interface Admission {
  readonly id: string;
  readonly submission: Submission;
  readonly idempotency?: Idempotency;
  readonly name: string;
  readonly jobs: readonly Pick<Job, 'id' | 'parameters'>[];
}

/** Both are JSON already: they can be large, and the event loop only passes them on. */
export interface StoredPlan {
  readonly signals: string;
  readonly summary: string;
}

/** Consecutive events of a job, which numbers them from 0. */
export interface EventBatch {
  readonly first: number;
  readonly events: readonly RunEvent[];
}

export interface ConvergedWindow {
  readonly blocks: readonly ResultChunk[];
  /** Without one the last stays, and a resumed job computes the windows after it again. */
  readonly checkpoint?: Uint8Array;
  readonly progress: number;
}

export interface Outcome {
  readonly status: 'succeeded' | 'failed' | 'cancelled';
  readonly report?: Report;
  readonly error?: Problem;
}

/** What a job needs to carry on where it was. */
export interface ResumePoint {
  /** Of the last stored window, which may lie beyond the checkpoint. */
  readonly progress: number;
  /** The worker count it was planned for. A plan for another count could give other bits. */
  readonly workers?: number;
  readonly checkpoint?: Uint8Array;
  /** Starts since it last made progress. */
  readonly attempts: number;
}
