// Asks for a URL again and again until it gets a message, and answers with each request's latency in milliseconds.
// It is a process of its own, so that the work of submitting jobs does not count against the service.
import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

const CONNECTIONS = 16;

const [url, everyMs] = process.argv.slice(2);
const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS, scheduling: 'fifo' });

/** By `node:http`, since `fetch` would take more of the machine than the service that is being measured. */
function askStatus(): Promise<void> {
  return new Promise((resolve, reject) => {
    get(url, { agent }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`A status request got ${response.statusCode}.`));
      response.on('end', resolve).resume();
    }).on('error', reject);
  });
}

let isOver = false;
process.once('message', () => {
  isOver = true;
});
await Promise.all(Array.from({ length: CONNECTIONS }, askStatus));
process.send?.('connected');

// It asks at fixed times, and counts from when each request was due. A client that waited for answers would send
// fewer requests during a stall, and so hide it.
const latencies: Promise<number>[] = [];
for (let due = performance.now(); !isOver; due += Number(everyMs)) {
  await sleep(Math.max(0, due - performance.now()));
  const sent = Math.min(due, performance.now());
  latencies.push(askStatus().then(() => performance.now() - sent));
}
process.send?.(await Promise.all(latencies), () => process.exit());
