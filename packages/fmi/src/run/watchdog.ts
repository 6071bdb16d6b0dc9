// A thread in the process of an FMU, built as dist/fmu-watchdog.js. It acts while native code blocks the main thread.
import { read, rmSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { BUSY, CALLS, HANG_SIGNAL, type WatchdogData } from './messages.ts';

const { pulse, folder, timeoutSeconds } = workerData as WatchdogData;
const CHECKS_PER_SECOND = 5;
/** Milliseconds for the main thread to free the FMU in good order. */
const GRACE = 1000;

function end(): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

// Nothing is ever written to standard input. It ends when the parent closes it or dies, or its thread does.
read(0, Buffer.alloc(1), () => setTimeout(end, GRACE));

let lastCalls = 0;
let stalledChecks = 0;
setInterval(() => {
  const calls = Atomics.load(pulse, CALLS);
  stalledChecks = Atomics.load(pulse, BUSY) && calls === lastCalls ? stalledChecks + 1 : 0;
  lastCalls = calls;
  if (stalledChecks <= timeoutSeconds * CHECKS_PER_SECOND) return;
  setTimeout(end, GRACE);
  process.kill(process.pid, HANG_SIGNAL);
}, 1000 / CHECKS_PER_SECOND);
