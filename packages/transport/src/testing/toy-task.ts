import { createHash } from 'node:crypto';
import type { Program, TaskReply, TaskRequest } from '@waverelax/engine';

/** What a test asks of the toy solver, in this order. */
export interface ToyTask {
  /** A file to append a line to on starting. */
  readonly started?: string;
  /** Keeps the thread busy, as a long solve does, until this file exists. */
  readonly until?: string;
  readonly busyMs?: number;
  readonly end?: 'throw' | 'exit-thread' | 'exhaust-heap' | 'kill-process';
  readonly echo?: string;
}

export interface ToyReply {
  readonly echo?: string;
  readonly program: string;
  /** Unique to one life of one thread. */
  readonly thread: string;
  /** How often that thread has fetched this program. */
  readonly fetches: number;
  readonly cached: string[];
  readonly allowFmu: boolean;
}

export const encode = (value: unknown): Uint8Array => Buffer.from(JSON.stringify(value));
export const decode = <T>(bytes: Uint8Array): T => JSON.parse(Buffer.from(bytes).toString());

export function toyProgram(text: string): Program {
  return { key: createHash('sha256').update(text).digest('hex'), bytes: Buffer.from(text) };
}

export function toyRequest(task: ToyTask, request: Partial<TaskRequest> = {}): TaskRequest {
  return { program: toyProgram('toy'), body: encode(task), affinity: crypto.randomUUID(), sticky: false, ...request };
}

export function readReply({ worker, body }: TaskReply): ToyReply & { worker: string } {
  return { worker, ...decode<ToyReply>(body) };
}
