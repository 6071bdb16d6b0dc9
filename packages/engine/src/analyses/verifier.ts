import { WaverelaxError } from '@waverelax/model';
import type { ResultChunk } from '@waverelax/waveform';
import { directPlan } from '../contracts/plan.ts';
import type { ProgramData } from '../contracts/program.ts';
import type { Setup } from '../contracts/setup.ts';
import type { Dispatcher } from '../dispatch/dispatcher.ts';
import { freshState } from '../solver/state.ts';

/** Solves the model directly beside the run, window by window, so that neither result need be kept. */
export class Verifier {
  state: Float64Array;
  private readonly program: ProgramData;

  constructor(
    private readonly setup: Setup,
    private readonly dispatcher: Dispatcher,
    state?: Float64Array,
  ) {
    const { system, settings, recording, initial } = setup;
    this.program = { system, settings, plan: directPlan(system.equations.size), sampling: recording.sampling };
    this.state = state ?? freshState(this.program.plan.partition, 0, 1, initial);
  }

  /** The largest absolute difference between the chunk and the direct solution. */
  async compare(window: number, from: number, to: number, chunk: ResultChunk): Promise<number> {
    const task = {
      first: 0,
      count: 1,
      exports: new Int32Array(0),
      from,
      to,
      maxSweeps: 1,
      state: this.state,
      rounds: [[]],
      token: `verify ${window}`,
    };
    const result = await this.dispatcher.solve(this.program, 'shard', task, {
      window,
      sweep: 1,
      shard: 0,
      affinity: 'verifier',
    });
    if (result.failure) {
      const { error } = result.failure;
      throw WaverelaxError.fromData({
        ...error,
        message: `The direct solve for verification failed. ${error.message}`,
      });
    }
    this.state = result.state;
    const { values } = this.setup.recording.chunk(chunk.times, result.samples);
    return values.reduce((largest, value, k) => Math.max(largest, Math.abs(value - chunk.values[k])), 0);
  }
}
