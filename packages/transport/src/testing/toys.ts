import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Executor, TaskRequest } from '@waverelax/engine';
import { afterAll } from 'vitest';
import { until } from '../../../../test/support/child.ts';
import { buildToyPrograms } from './toy-programs.ts';
import { readReply, type ToyTask, toyRequest } from './toy-task.ts';

const folder = buildToyPrograms();
afterAll(() => rmSync(folder, { recursive: true, force: true }));

export const toyFile = (name: 'thread' | 'worker' | 'coordinator'): string => join(folder, `toy-${name}.js`);
export const scratchFile = (): string => join(folder, crypto.randomUUID());

export async function runToy(
  job: Executor,
  task: ToyTask = {},
  request: Partial<TaskRequest> = {},
  signal?: AbortSignal,
) {
  return readReply(await job.run(toyRequest(task, request), signal ?? new AbortController().signal));
}

/** Holds a task inside its solve until the test lets it go, so that no test depends on timing. */
export class Gate {
  readonly task = { started: scratchFile(), until: scratchFile() };

  /** The process of each start so far. */
  get starts(): number[] {
    const { started } = this.task;
    return existsSync(started) ? readFileSync(started, 'utf8').split('\n').slice(0, -1).map(Number) : [];
  }

  async entered(times = 1): Promise<void> {
    await until(`start ${times} of a task`, () => this.starts.length >= times);
  }

  open(): void {
    writeFileSync(this.task.until, '');
  }
}
