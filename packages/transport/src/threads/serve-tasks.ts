import { parentPort } from 'node:worker_threads';
import type { TaskSolver } from '@waverelax/engine';
import { WaverelaxError } from '@waverelax/model';
import { type Deferred, deferred } from '../waiting.ts';
import { collectGarbageSoon } from './collect-garbage.ts';
import { type FromThread, standalone, type ToThread } from './messages.ts';

/**
 * The first transfer of a buffer makes V8 throw away all of a thread's optimised code that reads typed arrays. If that
 * were the first reply, the linker would be optimised twice.
 */
function transferBeforeOptimising(): void {
  const buffer = new ArrayBuffer(1);
  structuredClone(buffer, { transfer: [buffer] });
}

/** The inside of a `SolvingThread`: answers its parent's tasks, which come one at a time. */
export function serveTasks(solver: TaskSolver): void {
  const port = parentPort;
  if (!port) throw new Error('The solver program must be started as a thread.');
  const post = (message: FromThread, transfer: ArrayBuffer[] = []): void => port.postMessage(message, transfer);
  let program: Deferred<Uint8Array> | undefined;
  transferBeforeOptimising();

  function fetchProgram(): Promise<Uint8Array> {
    if (!program) {
      program = deferred();
      post({ type: 'need-program' });
    }
    return program.promise;
  }

  async function solve(programKey: string, requests: readonly Uint8Array[]): Promise<void> {
    try {
      const bodies: Uint8Array<ArrayBuffer>[] = [];
      for (const request of requests) bodies.push(standalone(await solver.solve(programKey, request, fetchProgram)));
      const buffers = bodies.map(({ buffer }) => buffer);
      post({ type: 'solved', bodies }, buffers);
    } catch (thrown) {
      post({ type: 'failed', error: WaverelaxError.from(thrown).toData() });
    } finally {
      program = undefined;
    }
  }

  port.on('message', (message: ToThread) => {
    if (message.type === 'solve') void solve(message.programKey, message.bodies);
    else if (message.type === 'forget') {
      solver.forget(message.programKey);
      collectGarbageSoon();
    } else if (message.bytes) program?.resolve(standalone(message.bytes));
    else program?.reject(new WaverelaxError('unreachable', 'The program of the task could not be fetched.'));
  });
}
