import { WaverelaxError } from '@waverelax/model';
import { corrupt, protocol } from '@waverelax/waveform/codec';
import type { ResultOf, TaskKind, TaskOf } from '../worker/workspace.ts';
import type { TaskCodec } from './codec.ts';
import { decoding, faultFromMessage, required } from './decoding.ts';
import { deltaCodec } from './delta.ts';
import { borrowingEncoder } from './encoder.ts';
import { methodCodec, piecesCodec } from './method.ts';
import { recallCodec } from './recall.ts';
import { shardCodec } from './shard.ts';
import { sliceCodec } from './slice.ts';

const CODECS: { [Kind in TaskKind]: TaskCodec<TaskOf<Kind>, ResultOf<Kind>> } = {
  shard: shardCodec,
  'black-box': shardCodec,
  delta: deltaCodec,
  recall: recallCodec,
  slice: sliceCodec,
  method: methodCodec,
  pieces: piecesCodec,
};

const taskEnvelope = borrowingEncoder<protocol.ITask>(protocol.Task);
const replyEnvelope = borrowingEncoder<protocol.IReply>(protocol.Reply);

export function encodeTask<Kind extends TaskKind>(kind: Kind, task: TaskOf<Kind>): Uint8Array {
  return new Uint8Array(taskEnvelope({ kind, body: CODECS[kind].encodeTask(task) }));
}

export function decodeTask(bytes: Uint8Array): { kind: TaskKind; task: TaskOf<TaskKind> } {
  return decoding(() => {
    const message = protocol.Task.decode(bytes);
    if (!Object.hasOwn(CODECS, message.kind)) throw corrupt('the kind of task is unknown');
    const kind = message.kind as TaskKind;
    return { kind, task: CODECS[kind].decodeTask(message.body) };
  });
}

export function encodeReply<Kind extends TaskKind>(kind: Kind, result: ResultOf<Kind>): Uint8Array {
  return new Uint8Array(replyEnvelope({ body: CODECS[kind].encodeResult(result) }));
}

export function encodeFailure(thrown: unknown): Uint8Array {
  return new Uint8Array(replyEnvelope({ fault: WaverelaxError.from(thrown).toData() }));
}

/** Throws what the task threw, if it did. */
export function decodeReply<Kind extends TaskKind>(kind: Kind, bytes: Uint8Array): ResultOf<Kind> {
  return decoding(() => {
    const { body, fault } = protocol.Reply.decode(bytes);
    if (fault) throw WaverelaxError.fromData(faultFromMessage(fault));
    return CODECS[kind].decodeResult(required(body, 'result'));
  });
}
