import { setTimeout as sleep } from 'node:timers/promises';
import type { JobEvent } from '@waverelax/coordinator/api';
import { WaverelaxError } from '@waverelax/model/errors';
import { throwIfCancelled } from '../library/observer.ts';
import type { Connection } from './connection.ts';

/** A job outlives a restart of its coordinator, so a follower waits this long for one. */
const PATIENCE_MS = 60_000;
const RETRY_MS = 500;

/** The messages of a `text/event-stream`. */
export async function* serverSentEvents(
  body: AsyncIterable<Uint8Array>,
): AsyncGenerator<{ id?: string; data: string }> {
  const decoder = new TextDecoder();
  let pending = '';
  for await (const bytes of body) {
    const messages = (pending + decoder.decode(bytes, { stream: true })).split(/\r?\n\r?\n/);
    pending = messages.pop() ?? '';
    for (const message of messages) {
      const lines = message.split(/\r?\n/);
      const field = (prefix: string) =>
        lines.filter((line) => line.startsWith(prefix)).map((line) => line.slice(prefix.length).trim());
      const data = field('data:').join('\n');
      if (data) yield { id: field('id:').at(-1), data };
    }
  }
}

/** A job's events up to its `end`. A stream that is cut is taken up again where it stopped. */
export async function* followEvents(
  connection: Connection,
  path: string,
  signal?: AbortSignal,
): AsyncGenerator<JobEvent> {
  let lastId: string | undefined;
  let lastHeard: number | undefined;
  for (;;) {
    let failure = new WaverelaxError('unreachable', `${connection.url} sends no events for this job`);
    try {
      const headers = { accept: 'text/event-stream', ...(lastId && { 'last-event-id': lastId }) };
      for await (const { id, data } of serverSentEvents(await connection.stream(path, { headers, signal }))) {
        lastId = id ?? lastId;
        lastHeard = Infinity;
        const event: JobEvent = JSON.parse(data);
        yield event;
        if (event.type === 'end') return;
      }
    } catch (thrown) {
      failure = WaverelaxError.from(thrown);
    }
    if (failure.kind !== 'unavailable' || lastHeard === undefined) throw failure;
    // Patience counts from the cut, not from the last event: a long window is silent too.
    lastHeard = Math.min(lastHeard, performance.now());
    if (performance.now() - lastHeard > PATIENCE_MS) throw failure;
    await sleep(RETRY_MS, undefined, { signal }).catch(() => throwIfCancelled(signal));
  }
}
