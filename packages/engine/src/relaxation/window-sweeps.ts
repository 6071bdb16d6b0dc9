import type { ShardFailure } from '../contracts/shard-task.ts';
import type { RunContext } from '../dispatch/strategy.ts';
import type { ConvergenceTest } from '../solver/core/convergence-test.ts';
import type { RoundResult } from '../worker/held-state.ts';
import { CutSignal, convergenceTestFor } from './cut-signal.ts';
import type { ShardNetwork } from './shard-network.ts';
import { ShardRounds } from './shard-rounds.ts';
import {
  countResult,
  joinResults,
  noWork,
  stalledWindow,
  type WindowOutcome,
  type WindowRequest,
} from './window-outcome.ts';

interface ShardProgress {
  /** The inputs that have changed since its last round. */
  readonly changed: Set<number>;
  scaledChange: number;
  result?: RoundResult;
}

/** Relaxes the shards against each other over one window. Results are taken in the order of the plan, never as they arrive. */
export class WindowSweeps {
  private readonly test: ConvergenceTest;
  private readonly signals = new Map<number, CutSignal>();
  private readonly progress: ShardProgress[];
  private readonly counters = noWork();
  private readonly rounds: ShardRounds;
  private sweeps = 0;

  constructor(
    private readonly network: ShardNetwork,
    private readonly context: Pick<RunContext, 'dispatcher' | 'emit'>,
    private readonly request: WindowRequest,
  ) {
    this.test = convergenceTestFor(network.program, request.to - request.from);
    for (const [shard, { exports }] of network.shards.entries()) {
      const values = network.cutValues(shard, request.states[shard]);
      for (const [k, unknown] of exports.entries()) {
        this.signals.set(unknown, new CutSignal(network.program, unknown, request.from, values[k]));
      }
    }
    this.rounds = new ShardRounds(network, context.dispatcher, request, { mayHoldStates: true });
    this.progress = network.shards.map(({ imports }) => ({ changed: new Set(imports), scaledChange: 1 }));
  }

  async run(): Promise<WindowOutcome> {
    const { counters } = this;
    const outerChanges: number[] = [];
    while (this.progress.some(({ scaledChange }) => scaledChange >= 1)) {
      if (outerChanges.length >= this.request.maxSweeps)
        return { counters, sweeps: this.sweeps, failure: this.stalled(outerChanges) };
      const changes: number[] = [];
      let cutChange = 0;
      for (const stage of this.network.stages) {
        const due = stage.filter((shard) => this.progress[shard].scaledChange >= 1);
        const results = await Promise.all(due.map((shard) => this.solve(shard, outerChanges.length + 1)));
        for (const result of results) countResult(result, counters, changes);
        const failure = results.find((result) => result.failure)?.failure;
        if (failure) return { counters, sweeps: this.announce(changes), failure };
        for (const [k, shard] of due.entries()) cutChange = Math.max(cutChange, this.publish(shard, results[k]));
      }
      outerChanges.push(cutChange);
      this.announce(changes);
    }
    const results = this.progress.map(({ result }) => result as RoundResult);
    return { counters, sweeps: this.sweeps, solution: joinResults(this.network, results) };
  }

  private solve(shard: number, sweep: number): Promise<RoundResult> {
    const progress = this.progress[shard];
    const inputs = [...progress.changed].map((unknown) => ({
      unknown,
      waveform: (this.signals.get(unknown) as CutSignal).waveform,
    }));
    progress.changed.clear();
    progress.scaledChange = 0;
    return this.rounds.solve(this.request.states[shard], inputs, { shard, sweep });
  }

  /** The sweeps that shards make side by side count once. Returns the number so far. */
  private announce(changes: readonly number[]): number {
    for (const change of changes)
      this.context.emit({ type: 'sweep', window: this.request.index, sweep: ++this.sweeps, change });
    return this.sweeps;
  }

  /** Returns the largest change of an output. */
  private publish(shard: number, result: RoundResult): number {
    this.progress[shard].result = result;
    let largestChange = 0;
    for (const [k, unknown] of this.network.shards[shard].exports.entries()) {
      const signal = this.signals.get(unknown) as CutSignal;
      const scaledChange = signal.advance(this.test, result.outputs[k]);
      if (scaledChange === undefined) continue;
      largestChange = Math.max(largestChange, signal.change);
      for (const reader of this.network.readers.get(unknown) as number[]) {
        this.progress[reader].changed.add(unknown);
        this.progress[reader].scaledChange += scaledChange;
      }
    }
    return largestChange;
  }

  private stalled(changes: readonly number[]): ShardFailure {
    const unread = this.progress.filter(({ scaledChange }) => scaledChange >= 1).flatMap(({ changed }) => [...changed]);
    const moving = new Map(unread.map((unknown) => [unknown, (this.signals.get(unknown) as CutSignal).change]));
    return stalledWindow(this.network.program.system, this.request, moving, changes);
  }
}
