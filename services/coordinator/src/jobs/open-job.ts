import type { RunEvent } from '@waverelax/engine';
import type { JobExecutor } from '@waverelax/transport';
import type { EventBatch, Outcome } from '../store/records.ts';

/** What is known, beyond the store, of a job whose end has not been stored. */
export class OpenJob {
  /** Stops whatever is being done for the job. Its reason says why. */
  readonly stop = new AbortController();
  /** Set while the job runs. */
  executor?: JobExecutor;
  /** Resolves when the present attempt at the job is over, and its outcome dealt with. */
  attempt?: Promise<void>;
  /** Whether its model has been read and planned without fault. */
  planned = false;
  /** Set once the end is decided. */
  outcome?: Outcome;
  /** The store was too full to take `outcome`, which is shown from here until it does. */
  unstorable = false;
  /** Resolves after the first try at storing `outcome`. */
  ending?: Promise<void>;
  /** The events that are not stored yet, and the number of the first. */
  recent: { first: number; events: RunEvent[] };

  constructor(
    readonly id: string,
    storedEvents: number,
  ) {
    this.recent = { first: storedEvents, events: [] };
  }

  unstoredEvents(): EventBatch {
    return { first: this.recent.first, events: [...this.recent.events] };
  }

  /** A window is not announced before it is stored, so that whoever hears of it can read its rows. */
  visibleEvents(): EventBatch {
    const { first, events } = this.recent;
    const window = events.findIndex((event) => event.type === 'window');
    return { first, events: window < 0 ? events : events.slice(0, window) };
  }

  markStored({ first, events }: EventBatch): void {
    this.recent = { first: first + events.length, events: this.recent.events.slice(events.length) };
  }
}
