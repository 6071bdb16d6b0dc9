import { WaverelaxError } from '@waverelax/model';
import { ACTIVITY, AFTER_BREAKPOINT, COEFFICIENTS, fixedWindowEnd, Waveform } from '@waverelax/waveform';
import type { Setup } from '../contracts/setup.ts';
import type { RunContext } from '../dispatch/strategy.ts';
import type { ShardState } from '../worker/held-state.ts';
import type { ShardNetwork } from './shard-network.ts';

/** A value that has just jumped, and is then held. */
function held(from: number, to: number, value: number): Waveform {
  const waveform = Waveform.constant(from, value);
  const at = waveform.append(to);
  waveform.segments[at + ACTIVITY] = AFTER_BREAKPOINT;
  waveform.segments[at + COEFFICIENTS] = value;
  return waveform;
}

/**
 * The explicit scheme of common masters (Kübler and Schiehlen 2000): all subsystems step side by side, with their
 * inputs held at the start of the step. It is of first order, and nothing checks its error.
 */
export async function exchangeOnce(
  { settings, initial, report }: Setup,
  context: RunContext,
  network: ShardNetwork,
  length: number,
): Promise<void> {
  let states: readonly ShardState[] = network.freshStates(initial);
  for (let from = settings.start; from < settings.stop; ) {
    const to = fixedWindowEnd(settings.start, from, length, settings.stop);
    const values = network.valuesIn(states);
    const results = await Promise.all(
      network.shards.map(({ first, count, imports, exports }, shard) => {
        const rounds = [Array.from(imports, (unknown) => ({ unknown, waveform: held(from, to, values[unknown]) }))];
        const maxSweeps = settings.maxSweeps ?? 200;
        const task = { first, count, exports, from, to, maxSweeps, state: states[shard], rounds, token: '' };
        return context.dispatcher.solveRound(network.program, task, { window: report.windows, sweep: 1, shard });
      }),
    );
    for (const { failure, counters } of results) {
      if (failure) throw WaverelaxError.fromData(failure.error);
      report.steps += counters.steps;
      report.evaluations += counters.evaluations;
    }
    report.sweeps++;
    const samples = network.joinSamples(results.map((result) => result.samples));
    states = results.map(({ state }) => state);
    await context.commit({ from, to, sweeps: 1, samples }, () => ({
      fields: {},
      doubles: [],
      integers: [],
    }));
    from = to;
  }
}
