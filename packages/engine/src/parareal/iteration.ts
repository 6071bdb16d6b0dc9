/** The iteration has stalled if so many of its steps together do not shrink the jumps by this factor. One may even raise them. */
const STALL = { iterations: 3, factor: 0.1 };

export interface FineRun {
  /** Undefined if it failed, which from a guessed start proves nothing. */
  readonly end?: Float64Array;
}

/** What Parareal needs of a problem. Calls come in an order that depends on their results alone. */
export interface SlicedProblem<Run extends FineRun> {
  readonly sliceCount: number;
  /** The accurate propagator. It may reuse the end of the slice's `previous` run. */
  fine(slice: number, start: Float64Array, previous?: Run): Promise<Run>;
  /** The cheap one; undefined if it fails. */
  coarse(slice: number, start: Float64Array): Promise<Float64Array | undefined>;
  /** Makes a guess at the start of a slice fit to begin from. `like` is a state that is. */
  complete(slice: number, guess: Float64Array, like: Float64Array): Float64Array;
  /** States at most 1 apart count as the same. */
  distance(a: Float64Array, b: Float64Array): number;
  /** Called once for each fine run, when its result is first used. */
  onRun?(run: Run): void;
  /** Slices retire in order. It must throw if the run failed. */
  retire(slice: number, run: Run): Promise<void>;
  /** `jump` is the largest move of a slice's start. */
  onIteration?(jump: number, starts: readonly Float64Array[]): void;
}

interface Slice<Run> {
  start: Float64Array;
  run: Promise<Run>;
  isCounted: boolean;
  coarseEnd?: Float64Array;
}

/**
 * Parareal (Lions, Maday and Turinici 2001). It is pipelined: a slice is run again as soon as its own start has been
 * corrected. A slice retires once it begins where the last retired one ended, so the result never rests on the
 * coarse propagator, and at least one slice retires in each pass.
 */
export class Parareal<Run extends FineRun> {
  /** The largest jump in each iteration. */
  readonly jumps: number[] = [];
  private readonly slices: Slice<Run>[] = [];
  private retired = 0;

  /** @param isFcf Whether a pass without correction precedes each one with (Falgout et al. 2014). */
  constructor(
    private readonly problem: SlicedProblem<Run>,
    private readonly isFcf = false,
  ) {}

  get isFinished(): boolean {
    return this.retired === this.problem.sliceCount;
  }

  get hasStalled(): boolean {
    const { jumps } = this;
    const earlier = jumps.at(-1 - STALL.iterations);
    return earlier !== undefined && !(jumps[jumps.length - 1] < STALL.factor * earlier);
  }

  /** Guesses where the slices begin, and sets them running. */
  async begin(initial: Float64Array): Promise<void> {
    for (let n = 0, start = initial; n < this.problem.sliceCount; n++) {
      const { coarseEnd } = await this.launch(n, start, true);
      if (coarseEnd) start = this.problem.complete(n + 1, coarseEnd, start);
    }
  }

  async iterate(): Promise<void> {
    const relaxed = this.isFcf ? await this.pass(false) : 0;
    const jump = this.isFinished ? relaxed : await this.pass(true);
    this.jumps.push(jump);
    const starts = this.slices.map(({ start }) => start);
    this.problem.onIteration?.(jump, starts);
  }

  /** Solves the remaining slices one after another. */
  async finishSequentially(): Promise<void> {
    for (let start = this.slices[this.retired]?.start; !this.isFinished; ) {
      const n = this.retired;
      let run = await this.resultOf(n);
      if (!(this.problem.distance(start, this.slices[n].start) <= 1)) {
        await this.launch(n, start, false, run);
        run = await this.resultOf(n);
      }
      await this.problem.retire(this.retired++, run);
      start = run.end as Float64Array;
    }
  }

  /** Goes through the open slices once. Returns the largest move of a start. */
  private async pass(corrects: boolean): Promise<number> {
    const { problem, slices } = this;
    let largestJump = 0;
    for (let n = this.retired, start = slices[n].start; n < slices.length; n++) {
      const old = slices[n];
      const run = await this.resultOf(n);
      const jump = problem.distance(start, old.start);
      largestJump = Math.max(largestJump, jump);
      if (jump <= 1) {
        if (n === this.retired) await problem.retire(this.retired++, run);
        start = run.end ?? slices[n + 1]?.start;
        continue;
      }
      const { coarseEnd } = await this.launch(n, start, true, run);
      if (corrects && run.end && coarseEnd && old.coarseEnd) {
        const { coarseEnd: before } = old;
        // The coarse terms are subtracted first, so that what they have in common cancels exactly.
        const corrected = run.end.map((value, i) => value + (coarseEnd[i] - before[i]));
        start = problem.complete(n + 1, corrected, run.end);
      } else {
        start = run.end ?? (coarseEnd ? problem.complete(n + 1, coarseEnd, start) : slices[n + 1]?.start);
      }
    }
    return largestJump;
  }

  private async launch(n: number, start: Float64Array, wantsCoarse: boolean, previous?: Run): Promise<Slice<Run>> {
    const slice: Slice<Run> = { start, run: this.problem.fine(n, start, previous), isCounted: false };
    // If the run is cancelled, only the first of these rejections is awaited.
    slice.run.catch(() => {});
    this.slices[n] = slice;
    if (wantsCoarse && n + 1 < this.problem.sliceCount) slice.coarseEnd = await this.problem.coarse(n, start);
    return slice;
  }

  private async resultOf(n: number): Promise<Run> {
    const slice = this.slices[n];
    const run = await slice.run;
    if (!slice.isCounted) this.problem.onRun?.(run);
    slice.isCounted = true;
    return run;
  }
}
