import { protocol } from '@waverelax/waveform/codec';
import type { FollowUp, FollowUpResult } from '../tasks/follow-up.ts';
import type { TaskCodec } from './codec.ts';
import { shardCodec } from './shard.ts';

export const followUpCodec: TaskCodec<FollowUp, FollowUpResult> = {
  encodeTask: ({ token, roundCount, task }) =>
    protocol.FollowUp.encode({ token, roundCount, task: shardCodec.encodeTask(task) }).finish(),

  decodeTask(bytes) {
    const { token, roundCount, task } = protocol.FollowUp.decode(bytes);
    return { token, roundCount, task: shardCodec.decodeTask(task) };
  },

  encodeResult({ result, changedOutputs }) {
    const message = { result: result && shardCodec.encodeResult(result), changedOutputs: [...changedOutputs] };
    return protocol.FollowUpResult.encode(message).finish();
  },

  decodeResult(bytes) {
    const { result, changedOutputs } = protocol.FollowUpResult.decode(bytes);
    return { result: result ? shardCodec.decodeResult(result) : undefined, changedOutputs };
  },
};
