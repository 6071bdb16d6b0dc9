import { ACTIVITY, AFTER_BREAKPOINT, COEFFICIENTS, Waveform } from '@waverelax/waveform';
import type { ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import { binding, byReader, type Exchange, type ExchangeWindow, NO_UPDATES, type Updates } from './exchange.ts';

/** A value that has just jumped, and is then held. */
function held({ from, to }: ExchangeWindow, value: number): Waveform {
  const waveform = Waveform.constant(from, value);
  const at = waveform.append(to);
  waveform.segments[at + ACTIVITY] = AFTER_BREAKPOINT;
  waveform.segments[at + COEFFICIENTS] = value;
  return waveform;
}

/**
 * The explicit scheme of common co-simulation masters (Kübler and Schiehlen 2000): inputs are held at the start of
 * the window, and no reader hears what became of them. It is of first order, and nothing checks its error.
 */
export class SingleExchange implements Exchange {
  constructor(
    private readonly network: ShardNetwork,
    private readonly window: ExchangeWindow,
  ) {}

  firstGuesses(shard: number, start: ShardState): Updates {
    const { network, window } = this;
    const values = network.cutValues(shard, start);
    const inputs = Array.from(network.shards[shard].exports, (unknown, k) => binding(unknown, held(window, values[k])));
    return byReader(network, inputs);
  }

  pass(): Updates {
    return NO_UPDATES;
  }

  changesIn(): readonly number[] {
    return [];
  }
}
