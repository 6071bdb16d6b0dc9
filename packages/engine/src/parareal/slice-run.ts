import type { WaverelaxError } from '@waverelax/model';
import type { Decision } from '../contracts/report.ts';
import type { Placement, Tasks } from '../dispatch/dispatcher.ts';
import type { ConvergedWindow } from '../dispatch/strategy.ts';
import type { FineRun } from './iteration.ts';

/** A slice is solved in so many stretches, after each of which it may rejoin its last trajectory. */
const STRETCHES = 8;

export interface Slice {
  /** Its number in the run. */
  readonly index: number;
  readonly from: number;
  readonly to: number;
}

export interface Stretch {
  readonly windows: ConvergedWindow[];
  readonly decisions: Decision[];
  end?: Float64Array;
}

export interface SliceRun extends FineRun {
  /** As far as it came. */
  readonly stretches: readonly Stretch[];
  readonly failure?: WaverelaxError;
  /** How many runs of the slice there have been, with this one. */
  readonly attempt: number;
  readonly hasRejoined: boolean;
  readonly steps: number;
  readonly evaluations: number;
  /** The results of its last tasks. */
  readonly lastResults: readonly object[];
}

/** One run of a slice while it is being solved. */
export class RunInProgress {
  readonly stretches: Stretch[] = [];
  /** Where the stretches end. */
  readonly stops: readonly number[];
  /** The values of the previous run at each stop where this one may rejoin it. */
  readonly lastRun: readonly Float64Array[];
  readonly work = { steps: 0, evaluations: 0 };
  private readonly attempt: number;

  /** @param lastResults Those that the start was computed from. */
  constructor(
    readonly slice: Slice,
    readonly start: Float64Array,
    private readonly tasks: Tasks,
    private readonly shardCount: number,
    private lastResults: readonly object[],
    private readonly previous?: SliceRun,
  ) {
    const { from, to } = slice;
    const length = (to - from) / STRETCHES;
    this.stops = Array.from({ length: STRETCHES }, (_, k) => (k + 1 === STRETCHES ? to : from + (k + 1) * length));
    this.lastRun = previous?.end ? previous.stretches.slice(0, -1).map(({ end }) => end as Float64Array) : [];
    this.attempt = (previous?.attempt ?? 0) + 1;
  }

  /** Solves a task as part of this run. */
  readonly solve: Tasks['solve'] = async (program, kind, task, { shard, sticky }) => {
    const { index } = this.slice;
    const affinity = `slice ${index}, shard ${shard}`;
    const placement: Placement = {
      window: index,
      sweep: this.attempt,
      shard,
      sticky,
      affinity,
      after: this.lastResults,
    };
    const result = await this.tasks.solve(program, kind, task, placement);
    this.lastResults = [...this.lastResults, result].slice(-this.shardCount);
    return result;
  };

  finished(): SliceRun {
    return this.ending({ end: this.stretches[STRETCHES - 1].end });
  }

  /** The rest is the previous run's. */
  rejoined(): SliceRun {
    const { stretches, end } = this.previous as SliceRun;
    this.stretches.push(...stretches.slice(this.stretches.length));
    return this.ending({ end, hasRejoined: true });
  }

  failed(failure: WaverelaxError): SliceRun {
    return this.ending({ failure });
  }

  private ending(fields: Partial<SliceRun>): SliceRun {
    const { stretches, attempt, work, lastResults } = this;
    return { stretches, attempt, hasRejoined: false, ...work, lastResults, ...fields };
  }
}
