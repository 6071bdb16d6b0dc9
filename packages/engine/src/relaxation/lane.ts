import type { RoundResult, ShardState } from '../worker/held-state.ts';
import type { Update, Updates } from './exchange/exchange.ts';

/** What a shard shows to others after a sweep. */
export interface Publication {
  readonly updates: Updates;
  /** Its latest result by then. */
  readonly source?: RoundResult;
}

/** Where a shard begins a window: the state that it ended the last one with. */
export interface Start {
  readonly state: ShardState;
  readonly source?: RoundResult;
}

/** One shard's way through the sweeps of one window. */
export class Lane {
  start?: Start;
  /** By sweep, of which number 0 is the first guess. Readers may be several sweeps behind. */
  readonly publications: Publication[] = [];
  /** The inputs that have changed since its last round. It is due for another once their scaled changes add up to 1. */
  readonly unread = new Map<number, Update>();
  scaledChange = 1;
  result?: RoundResult;
  /** `done` can never be due again, and `stalled` was due after the last sweep allowed. */
  status: 'waiting' | 'running' | 'done' | 'stalled' | 'failed' = 'waiting';
  /** A sweep brought it no update at all, so its result is likely to be final. */
  isCalm = false;

  /** The sweep that it is in, or waits to begin. */
  get sweep(): number {
    return Math.max(1, this.publications.length);
  }

  /** Where the next window may begin, though only on trust until the lane is done. */
  get end(): Start | undefined {
    const { result, status } = this;
    const isOffered = status === 'done' || (status === 'waiting' && this.isCalm);
    return isOffered && result ? { state: result.state, source: result } : undefined;
  }

  read(updates: readonly Update[] = []): void {
    for (const update of updates) {
      this.unread.set(update.unknown, update);
      this.scaledChange += update.scaledChange;
      this.isCalm = false;
    }
  }
}
