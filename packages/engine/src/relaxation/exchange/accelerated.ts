import type { Waveform } from '@waverelax/waveform';
import type { ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import {
  type Barrier,
  binding,
  byReader,
  type Exchange,
  type ExchangeWindow,
  NO_UPDATES,
  type Update,
  type Updates,
} from './exchange.ts';
import { expectedSlopes, straightLine } from './first-guess.ts';
import { LaggedSignals } from './lagged-signals.ts';
import { predictedSensitivity } from './sensitivity.ts';

/** An accelerator chooses the waveforms that a sweep reads before it computes them. The others pass as they come. */
export class AcceleratedExchange implements Exchange, Barrier {
  readonly barrier: Barrier = this;
  readonly changes: number[] = [];
  unconverged?: ReadonlyMap<number, number>;
  private readonly slopes: ReadonlyMap<number, number>;
  private readonly starts: ShardState[] = [];
  /** For each signal that crosses a cut: what lagged readers were last given, and its newest output. */
  private readonly inputs = new Map<number, Waveform>();
  private readonly outputs = new Map<number, Waveform>();
  private lagged?: LaggedSignals;

  constructor(
    private readonly network: ShardNetwork,
    private readonly window: ExchangeWindow,
  ) {
    this.slopes = expectedSlopes(network, window.trend, window.to - window.from);
  }

  firstGuesses(shard: number, start: ShardState): Updates {
    const { network, window } = this;
    const values = network.cutValues(shard, start);
    const guesses = Array.from(network.shards[shard].exports, (unknown, k) =>
      binding(unknown, straightLine(window.from, window.to, values[k], this.slopes.get(unknown) ?? 0)),
    );
    this.starts[shard] = start;
    for (const { unknown, waveform } of guesses) this.inputs.set(unknown, waveform);
    return byReader(network, guesses);
  }

  pass(shard: number, outputs: readonly Waveform[]): Updates {
    const updates = replaced(this.outputs, this.network.shards[shard].exports, (_, k) => outputs[k]);
    return byReader(this.network, updates, (unknown, reader) => !this.isLagged(unknown, reader));
  }

  changesIn(sweep: number): readonly number[] {
    return this.changes.slice(sweep - 1, sweep);
  }

  cross(): Updates {
    this.lagged ??= this.findLagged();
    const { lagged } = this;
    const hasConverged = lagged.advance(this.outputs);
    this.changes.push([...lagged.residuals.values()].reduce((a, b) => Math.max(a, b), 0));
    this.unconverged = hasConverged ? undefined : lagged.residuals;
    if (hasConverged) return NO_UPDATES;
    const updates = replaced(this.inputs, lagged.residuals.keys(), (unknown) => lagged.inputOf(unknown));
    return byReader(this.network, updates, this.isLagged);
  }

  private readonly isLagged = (unknown: number, reader: number): boolean => {
    const { ordering, shardOf } = this.network;
    return ordering.lags(reader, shardOf[unknown]);
  };

  private findLagged(): LaggedSignals {
    const { network, window, isLagged } = this;
    const guesses = new Map<number, Waveform>();
    for (const [unknown, readers] of network.readers) {
      if (readers.some((reader) => isLagged(unknown, reader)))
        guesses.set(unknown, this.inputs.get(unknown) as Waveform);
    }
    const sensitivity = predictedSensitivity(network, window, this.starts, [...guesses.keys()]);
    return new LaggedSignals(network, window, guesses, sensitivity);
  }
}

/** Puts the next waveforms of some signals into `known`, and returns those that are new. */
function replaced(
  known: Map<number, Waveform>,
  unknowns: Iterable<number>,
  next: (unknown: number, position: number) => Waveform,
): Update[] {
  const all = Array.from(unknowns, (unknown, k) => binding(unknown, next(unknown, k)));
  const updates = all.filter(({ unknown, waveform }) => known.get(unknown) !== waveform);
  for (const { unknown, waveform } of updates) known.set(unknown, waveform);
  return updates;
}
