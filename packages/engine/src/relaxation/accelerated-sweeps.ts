import type { Waveform } from '@waverelax/waveform';
import type { RunContext } from '../dispatch/strategy.ts';
import type { RoundResult } from '../worker/held-state.ts';
import { LaggedSignals } from './acceleration/lagged-signals.ts';
import { firstGuesses } from './first-guess.ts';
import { predictedSensitivity } from './sensitivity.ts';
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

/** Relaxes the shards against each other over one window, with an accelerator choosing what each sweep begins from. */
export class AcceleratedSweeps {
  private readonly rounds: ShardRounds;
  private readonly lagged: LaggedSignals;
  private readonly stageOf: number[] = [];
  /** The newest output for each signal that crosses a cut, and the waveforms that each shard has last been sent. */
  private readonly outputs = new Map<number, Waveform>();
  private readonly sent: Map<number, Waveform>[];
  private readonly results: RoundResult[] = [];

  constructor(
    private readonly network: ShardNetwork,
    private readonly context: Pick<RunContext, 'dispatcher' | 'emit'>,
    private readonly request: WindowRequest,
  ) {
    for (const [stage, shards] of network.stages.entries()) {
      for (const shard of shards) this.stageOf[shard] = stage;
    }
    const guesses = [...firstGuesses(network, request)].filter(([unknown]) =>
      network.readers.get(unknown)?.some((reader) => this.isLagged(unknown, reader)),
    );
    const sensitivity = predictedSensitivity(network, request, (unknown, reader) => this.isLagged(unknown, reader));
    this.lagged = new LaggedSignals(network, request, new Map(guesses), sensitivity);
    this.rounds = new ShardRounds(network, context.dispatcher, request);
    this.sent = network.shards.map(() => new Map());
  }

  async run(): Promise<WindowOutcome> {
    const { network, request, lagged } = this;
    const counters = noWork();
    const changes: number[] = [];
    for (let sweep = 1; sweep <= request.maxSweeps; sweep++) {
      for (const stage of network.stages) {
        const results = await Promise.all(stage.map((shard) => this.solve(shard, sweep)));
        for (const result of results) if (result) countResult(result, counters, []);
        const failure = results.find((result) => result?.failure)?.failure;
        if (failure) return { counters, sweeps: sweep, failure };
      }
      const hasConverged = lagged.advance(this.outputs);
      const change = [...lagged.residuals.values()].reduce((a, b) => Math.max(a, b), 0);
      changes.push(change);
      this.context.emit({ type: 'sweep', window: request.index, sweep, change });
      if (hasConverged)
        return { counters, sweeps: sweep, solution: { ...joinResults(network, this.results), changes } };
    }
    const failure = stalledWindow(network.program.system, request, lagged.residuals, changes);
    return { counters, sweeps: changes.length, failure };
  }

  private isLagged(unknown: number, reader: number): boolean {
    return this.stageOf[reader] <= this.stageOf[this.network.shardOf[unknown]];
  }

  /** Undefined if the shard's last result still stands. */
  private async solve(shard: number, sweep: number): Promise<RoundResult | undefined> {
    const { imports, exports } = this.network.shards[shard];
    const sent = this.sent[shard];
    const inputs = Array.from(imports, (unknown) => ({
      unknown,
      waveform: this.isLagged(unknown, shard) ? this.lagged.inputOf(unknown) : (this.outputs.get(unknown) as Waveform),
    }));
    const changed = inputs.filter(({ unknown, waveform }) => sent.get(unknown) !== waveform);
    if (sweep > 1 && changed.length === 0) return undefined;
    for (const { unknown, waveform } of changed) sent.set(unknown, waveform);

    const result = await this.rounds.solve(this.request.states[shard], changed, { shard, sweep });
    this.results[shard] = result;
    for (const [k, output] of result.outputs.entries()) this.outputs.set(exports[k], output);
    return result;
  }
}
