import { Waveform } from '@waverelax/waveform';
import { tolerancesOf } from '../../contracts/program.ts';
import { ConvergenceTest, TrackedSignal } from '../../solver/core/convergence-test.ts';
import type { ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import { binding, byReader, type Exchange, type ExchangeWindow, type Update, type Updates } from './exchange.ts';

/** A signal that crosses from one shard to others. */
class CutSignal extends TrackedSignal {
  constructor(
    readonly unknown: number,
    atol: number,
    public waveform: Waveform,
  ) {
    super(atol);
  }

  /** Takes the signal's next waveform. Undefined if it is the same. */
  advance(test: ConvergenceTest, waveform: Waveform): Update | undefined {
    if (waveform === this.waveform) return undefined;
    const beganToMove = this.waveform.isConstant && !waveform.isConstant;
    const lastChange = this.change;
    const scaledChange = test.scaledChange(this, this.waveform, waveform);
    if (this.change === 0) {
      // Its subsystem was not solved again, which says nothing about the contraction.
      this.change = lastChange;
      return undefined;
    }
    this.waveform = waveform;
    return { unknown: this.unknown, waveform, change: this.change, scaledChange: beganToMove ? 1 : scaledChange };
  }
}

/** Waveforms are passed on as they come, and a reader is solved again once they have changed enough (White 1985). */
export class PlainExchange implements Exchange {
  private readonly test: ConvergenceTest;
  /** For each shard, in the order of its exports. */
  private readonly signals: CutSignal[][] = [];

  constructor(
    private readonly network: ShardNetwork,
    private readonly window: ExchangeWindow,
  ) {
    const { settings, plan } = network.program;
    this.test = new ConvergenceTest(tolerancesOf(network.program).rtol, settings.stop - settings.start, plan.coupling);
    this.test.amplification = window.amplification;
    this.test.beginWindow(window.to - window.from);
  }

  /** Each signal stays at its start value. */
  firstGuesses(shard: number, start: ShardState): Updates {
    const { network } = this;
    const { atol } = tolerancesOf(network.program);
    const { nominal } = network.program.system.unknowns;
    const values = network.cutValues(shard, start);
    this.signals[shard] = Array.from(
      network.shards[shard].exports,
      (unknown, k) => new CutSignal(unknown, atol * nominal[unknown], Waveform.constant(this.window.from, values[k])),
    );
    const guesses = this.signals[shard].map(({ unknown, waveform }) => binding(unknown, waveform));
    return byReader(network, guesses);
  }

  pass(shard: number, outputs: readonly Waveform[]): Updates {
    const updates = this.signals[shard].flatMap((signal, k) => signal.advance(this.test, outputs[k]) ?? []);
    return byReader(this.network, updates);
  }

  changesIn(_sweep: number, withinShards: readonly number[]): readonly number[] {
    return withinShards;
  }
}
