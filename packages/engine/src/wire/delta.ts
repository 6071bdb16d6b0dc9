import { protocol } from '@waverelax/waveform/codec';
import type { TaskCodec } from '../contracts/codec.ts';
import type { DeltaReply, DeltaRequest } from '../worker/delta.ts';
import { borrowingEncoder } from './encoder.ts';
import { shardCodec } from './shard.ts';

const encodeTask = borrowingEncoder<protocol.IDeltaRequest>(protocol.DeltaRequest);
const encodeResult = borrowingEncoder<protocol.IDeltaReply>(protocol.DeltaReply);

export const deltaCodec: TaskCodec<DeltaRequest, DeltaReply> = {
  encodeTask: ({ task, ...cached }) => encodeTask({ ...cached, task: shardCodec.encodeTask(task) }),

  decodeTask(bytes) {
    const { token, roundCount, baseRound, task } = protocol.DeltaRequest.decode(bytes);
    return { token, roundCount, baseRound, task: shardCodec.decodeTask(task) };
  },

  encodeResult({ result, isPatch, changedOutputs }) {
    const message = { result: result && shardCodec.encodeResult(result), isPatch, changedOutputs: [...changedOutputs] };
    return encodeResult(message);
  },

  decodeResult(bytes) {
    const { result, isPatch, changedOutputs } = protocol.DeltaReply.decode(bytes);
    return { result: result ? shardCodec.decodeResult(result) : undefined, isPatch, changedOutputs };
  },
};
