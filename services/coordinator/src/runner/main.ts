// The program of a runner. Its arguments are the coordinator's process id and its own cap on memory, in MB.
import { Worker } from 'node:worker_threads';
import { builtFile, WaverelaxError } from '@waverelax/model';
import { yieldPriority } from '@waverelax/transport/priority';
import { MEGABYTE } from '../contracts/settings.ts';
import type { FromRunner, Order, ToRunner } from './messages.ts';
import { OrderInHand } from './order-in-hand.ts';

const [coordinator, maxMemoryMb] = process.argv.slice(2).map(Number);
const maxBytes = maxMemoryMb * MEGABYTE;
/** A runner that has grown past this is replaced, so that one job's garbage does not count against the next. */
const reusableBytes = Math.min(384 * MEGABYTE, maxBytes / 2);

let current: OrderInHand | undefined;

function send(message: FromRunner): void {
  // A failed send means that the coordinator has gone, and this process is about to.
  process.send?.(message, undefined, undefined, () => {});
}

async function carryOut(order: Order): Promise<void> {
  current = new OrderInHand(order, send);
  const error = await current.carryOut().then(() => undefined, WaverelaxError.from);
  current = undefined;
  const spent = error?.kind === 'internal' || process.memoryUsage.rss() > reusableBytes;
  if (error?.cause instanceof Error) send({ type: 'bug', stack: String(error.cause.stack) });
  send({ type: 'done', error: error?.toData(), spent });
}

yieldPriority();
new Worker(builtFile('coordinator-watchdog.js'), { workerData: { coordinator, maxBytes }, execArgv: [] }).unref();

// Ctrl-C and service managers signal the whole process group. Draining is the coordinator's business.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});
process.on('disconnect', () => process.exit());
process.on('message', (message: ToRunner) => {
  if (message.type === 'order') void carryOut(message.order);
  else current?.receive(message);
});
