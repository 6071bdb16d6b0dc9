import { protocol, toBytes, toDoubles } from '@waverelax/waveform/codec';
import type { TaskCodec } from '../contracts/codec.ts';
import type { ResultOf, TaskOf } from '../worker/workspace.ts';

export const recallCodec: TaskCodec<TaskOf<'recall'>, ResultOf<'recall'>> = {
  encodeTask: (recall) => protocol.Recall.encode(recall).finish(),

  decodeTask(bytes) {
    const { first, count, token, roundCount } = protocol.Recall.decode(bytes);
    return { first, count, token, roundCount };
  },

  encodeResult: ({ state }) => protocol.RecallResult.encode({ state: state && toBytes(state) }).finish(),

  decodeResult(bytes) {
    const { state } = protocol.RecallResult.decode(bytes);
    return { state: state ? toDoubles(state) : undefined };
  },
};
