import type { SignalWaveform } from '../contracts/shard-task.ts';
import type { RoundResult, ShardState } from '../worker/held-state.ts';
import type { CutSignal } from './cut-signal.ts';

/** A new waveform of a signal, with its change in tolerances and what that means to a reader. */
export interface News extends SignalWaveform {
  readonly change: number;
  readonly scaledChange: number;
}

/** What a shard shows to others after a sweep. */
export interface Publication {
  /** By reader. */
  readonly news: ReadonlyMap<number, readonly News[]>;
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
  /** In the order of the shard's exports. */
  signals: CutSignal[] = [];
  /** By sweep, of which number 0 is the first guess. Readers may be several sweeps behind. */
  readonly publications: Publication[] = [];
  /** The inputs that have changed since its last round. It is due for another once their scaled changes add up to 1. */
  readonly unread = new Map<number, News>();
  scaledChange = 1;
  result?: RoundResult;
  /** `done` has passed the last sweep allowed without being due, and `stalled` was due there. */
  status: 'waiting' | 'running' | 'done' | 'stalled' | 'failed' = 'waiting';
  /** A sweep brought it no news at all, so its result is likely to be final. */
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

  read(news: readonly News[]): void {
    for (const item of news) {
      this.unread.set(item.unknown, item);
      this.scaledChange += item.scaledChange;
      this.isCalm = false;
    }
  }
}
