// A thread in each runner, which acts even while the runner's own thread never yields. It ends the process when that
// outgrows its memory (buffers and WebAssembly too, which V8's heap limit leaves out) or outlives its coordinator.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { OUT_OF_MEMORY } from './messages.ts';

const CHECK_EVERY_MS = 100;
const { coordinator, maxBytes }: { coordinator: number; maxBytes: number } = workerData;

setInterval(() => {
  if (process.ppid === coordinator) {
    if (process.memoryUsage.rss() <= maxBytes) return;
    writeSync(2, `${OUT_OF_MEMORY}\n`);
  }
  process.kill(process.pid, 'SIGKILL');
}, CHECK_EVERY_MS);
