import { PIECE } from '@waverelax/waveform';
import type { ShardResult } from '../contracts/shard-task.ts';
import { RECORD } from '../solver/state.ts';
import { applyPatch, type BlockLength, patchBetween } from './patch.ts';

/** The parts of a result that grow with its shard. */
export type Bulk = Pick<ShardResult, 'state' | 'samples' | 'detail' | 'costs'>;

/** Each round's patches repeat those of the rounds before, so large ones make way for a new base. */
const LARGEST_SHARE = 0.5;

const byRecord: BlockLength = (state, at) => state[at + RECORD.length];
const byEight: BlockLength = (array, at) => Math.min(8, array.length - at);
const lengthOf = ({ state, samples, detail, costs }: Bulk): number =>
  state.length + samples.length + detail.length + costs.length;

/** Undefined if they would save little. */
export function patchesBetween(base: Bulk, target: Bulk): Bulk | undefined {
  const patches = {
    state: patchBetween(base.state, target.state, byRecord),
    samples: patchBetween(base.samples, target.samples, byEight),
    detail: patchBetween(base.detail, target.detail, () => PIECE),
    costs: patchBetween(base.costs, target.costs, byEight),
  };
  return lengthOf(patches) < LARGEST_SHARE * lengthOf(target) ? patches : undefined;
}

/** Applies a result's patches only when they are read, which in most rounds of a window is never. */
export function patched(base: Bulk, result: ShardResult): ShardResult {
  const applied: { -readonly [Part in keyof Bulk]?: Float64Array } = {};
  const whole = (part: keyof Bulk): Float64Array => {
    applied[part] ??= applyPatch(base[part], result[part]);
    return applied[part];
  };
  return {
    ...result,
    get state() {
      return whole('state');
    },
    get samples() {
      return whole('samples');
    },
    get detail() {
      return whole('detail');
    },
    get costs() {
      return whole('costs');
    },
  };
}
