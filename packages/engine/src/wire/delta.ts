import { protocol } from '@waverelax/waveform/codec';
import type { FollowUp, FollowUpResult } from '../worker/delta.ts';
import type { TaskCodec } from './codec.ts';
import { borrowingEncoder } from './encoder.ts';
import { shardCodec } from './shard.ts';

const encodeTask = borrowingEncoder<protocol.IFollowUp>(protocol.FollowUp);
const encodeResult = borrowingEncoder<protocol.IFollowUpResult>(protocol.FollowUpResult);

export const followUpCodec: TaskCodec<FollowUp, FollowUpResult> = {
  encodeTask: ({ task, ...precedent }) => encodeTask({ ...precedent, task: shardCodec.encodeTask(task) }),

  decodeTask(bytes) {
    const { token, roundCount, baseRound, task } = protocol.FollowUp.decode(bytes);
    return { token, roundCount, baseRound, task: shardCodec.decodeTask(task) };
  },

  encodeResult({ result, isPatch, changedOutputs }) {
    const message = { result: result && shardCodec.encodeResult(result), isPatch, changedOutputs: [...changedOutputs] };
    return encodeResult(message);
  },

  decodeResult(bytes) {
    const { result, isPatch, changedOutputs } = protocol.FollowUpResult.decode(bytes);
    return { result: result ? shardCodec.decodeResult(result) : undefined, isPatch, changedOutputs };
  },
};
