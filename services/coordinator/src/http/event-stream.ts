import type { JobEvent } from '../contracts/api.ts';
import type { JobService } from '../jobs/job-service.ts';
import { hasEnded } from '../jobs/study.ts';
import type { StoreReader } from '../store/reader.ts';

/** What a job waits for can change without notice, so its status is looked at this often. */
const LOOK_EVERY_MS = 1000;
/** Keeps proxies from closing a quiet stream. */
const HEARTBEAT_MS = 15_000;

function frame(event: JobEvent, id?: number): string {
  return `event: ${event.type}\n${id === undefined ? '' : `id: ${id}\n`}data: ${JSON.stringify(event)}\n\n`;
}

/**
 * A job's server-sent events, from the one numbered `next`. Each reader pulls at its own pace from the store and from
 * the window in flight, so a slow one misses nothing and holds no memory.
 */
export async function* eventStream(
  jobs: JobService,
  store: StoreReader,
  id: string,
  next: number,
  signal: AbortSignal,
): AsyncGenerator<string> {
  let shown: string | undefined;
  let lastSent = performance.now();
  for (let job = jobs.find(id); job && !signal.aborted; job = jobs.find(id)) {
    const open = jobs.scheduler.find(id);
    const state = JSON.stringify([job.status, job.waitingFor, open?.planned]);
    const batch = open && next >= open.recent.first ? open.visibleEvents() : store.events(id, next);
    const events = batch?.events.slice(next - batch.first) ?? [];
    if (shown === undefined || (state !== shown && !hasEnded(job))) {
      shown = state;
      yield frame({ type: 'status', job });
    } else if (events.length > 0) {
      yield events.map((event) => frame(event, next++)).join('');
      await new Promise(setImmediate);
    } else if (hasEnded(job)) {
      yield frame({ type: 'end', job });
      return;
    } else if (performance.now() - lastSent > HEARTBEAT_MS) {
      yield ': still here\n\n';
    } else {
      await jobs.nextChange(id, LOOK_EVERY_MS, signal);
      continue;
    }
    lastSent = performance.now();
  }
}
