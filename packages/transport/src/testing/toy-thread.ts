// A solving thread whose tasks say how to behave, so that tests of the transport need no numerics.
import { appendFileSync, existsSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { WaverelaxError } from '@waverelax/model';
import { serveTasks } from '../threads/serve-tasks.ts';
import { decode, encode, type ToyReply, type ToyTask } from './toy-task.ts';

const thread = crypto.randomUUID();
const programs = new Map<string, string>();
const fetches = new Map<string, number>();

/** Blocks the thread's event loop without using a core. */
const block = (milliseconds: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

function behave(task: ToyTask): void {
  if (task.started) appendFileSync(task.started, `${process.pid}\n`);
  while (task.until && !existsSync(task.until)) block(10);
  if (task.busyMs) block(task.busyMs);
  if (task.end === 'throw') throw new WaverelaxError('corrupt-data', 'The toy task is faulty.', { hint: 'Mend it.' });
  if (task.end === 'exit-thread') process.exit(7);
  if (task.end === 'kill-process') process.kill(process.pid, 'SIGKILL');
  const hoard = [];
  while (task.end === 'exhaust-heap') hoard.push(new Array(10_000).fill(0.5));
}

serveTasks({
  async solve(key, body, fetchProgram) {
    const program =
      programs.get(key) ??
      Buffer.from(await fetchProgram())
        .toString()
        .trim();
    if (!programs.has(key)) fetches.set(key, (fetches.get(key) ?? 0) + 1);
    programs.set(key, program);
    if (program === 'mirror') return body;

    const task = decode<ToyTask>(body);
    behave(task);
    const cached = [...programs.values()];
    const { allowFmu } = workerData;
    return encode({
      echo: task.echo,
      program,
      thread,
      fetches: fetches.get(key) ?? 0,
      cached,
      allowFmu,
    } satisfies ToyReply);
  },
  forget: (key) => void programs.delete(key),
});
