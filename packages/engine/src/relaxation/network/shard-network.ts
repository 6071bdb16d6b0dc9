import { concatenate } from '@waverelax/numerics';
import type { Arrangement } from '../../contracts/plan.ts';
import { type ProgramData, sampleWidth } from '../../contracts/program.ts';
import type { Setup } from '../../contracts/setup.ts';
import { layOutShards, type ShardLayout } from '../../partition/shards.ts';
import { freshState, RECORD, readValues } from '../../solver/state.ts';
import { HeldState, recordsOf, type ShardState } from '../../worker/held-state.ts';
import { Ordering } from './ordering.ts';

export function programOf({ system, settings, recording }: Setup, { plan }: Arrangement): ProgramData {
  return { system, settings, plan, sampling: recording.sampling };
}

/** The shards of an arrangement as the coordinator sees them: who reads whom, and who may run together. */
export class ShardNetwork {
  readonly shards: readonly ShardLayout[];
  readonly ordering: Ordering;
  /** For each signal that crosses a cut, the shards that read it. */
  readonly readers = new Map<number, number[]>();
  /** For each unknown. */
  readonly shardOf: Int32Array;
  /** For each shard, the places of its sampled unknowns among all. */
  private readonly columns: number[][];
  /** Room for the values of all unknowns. */
  private scratch?: Float64Array;

  constructor(
    private readonly setup: Setup,
    readonly arrangement: Arrangement,
    readonly program: ProgramData = programOf(setup, arrangement),
  ) {
    const { system, recording } = setup;
    const { plan, bounds, method } = arrangement;
    this.shards = layOutShards(system, plan.partition, bounds);
    for (const [index, { imports }] of this.shards.entries()) {
      for (const unknown of imports) this.readers.set(unknown, [...(this.readers.get(unknown) ?? []), index]);
    }

    const { unknowns, starts } = plan.partition;
    const shardOf = new Int32Array(unknowns.length);
    for (const [index, { first, count }] of this.shards.entries()) {
      for (let k = starts[first]; k < starts[first + count]; k++) shardOf[unknowns[k]] = index;
    }
    this.shardOf = shardOf;
    this.ordering = new Ordering(method, program, this.shards, shardOf);
    this.columns = this.shards.map(() => []);
    for (const [column, unknown] of recording.sampling.unknowns.entries()) this.columns[shardOf[unknown]].push(column);
  }

  /** The same plan in other shards. Workers keep its program. */
  recut(bounds: readonly number[], method = this.arrangement.method): ShardNetwork {
    return new ShardNetwork(this.setup, { ...this.arrangement, bounds, method }, this.program);
  }

  /** Deals the records in the states of another cut to these shards. */
  dealStates(states: readonly ShardState[]): Float64Array[] {
    const records = concatenate(states.map(recordsOf));
    let end = 0;
    return this.shards.map(({ count }) => {
      const start = end;
      for (let k = 0; k < count; k++) end += records[end + RECORD.length];
      return records.slice(start, end);
    });
  }

  freshStates(values: Float64Array): Float64Array[] {
    return this.shards.map(({ first, count }) => freshState(this.program.plan.partition, first, first + count, values));
  }

  /** The values of all unknowns. */
  valuesIn(states: readonly ShardState[]): Float64Array {
    const values = new Float64Array(this.setup.system.equations.size);
    for (const [k, { first }] of this.shards.entries())
      readValues(this.program.plan.partition, first, recordsOf(states[k]), values);
    return values;
  }

  /** The values of a shard's exports in its state. */
  cutValues(shard: number, state: ShardState): Float64Array {
    if (state instanceof HeldState) return state.cutValues;
    const { first, exports } = this.shards[shard];
    if (exports.length === 0) return new Float64Array(0);
    this.scratch ??= new Float64Array(this.setup.system.equations.size);
    const values = this.scratch;
    readValues(this.program.plan.partition, first, state, values);
    return Float64Array.from(exports, (unknown) => values[unknown]);
  }

  /** Interleaves the samples of all shards. */
  joinSamples(samples: readonly Float64Array[]): Float64Array {
    if (samples.length === 1) return samples[0];
    const { rowLength, sampling } = this.setup.recording;
    const width = sampleWidth(sampling);
    const joined = new Float64Array(samples.reduce((length, some) => length + some.length, 0));
    for (const [shard, columns] of this.columns.entries()) {
      for (let rowStart = 0, next = 0; next < samples[shard].length; rowStart += rowLength) {
        for (let k = 0; k < columns.length; k++) {
          for (let part = 0; part < width; part++)
            joined[rowStart + width * columns[k] + part] = samples[shard][next++];
        }
      }
    }
    return joined;
  }
}
