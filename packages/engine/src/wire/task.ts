import { WaverelaxError } from '@waverelax/model';
import * as protobuf from '@waverelax/waveform/codec';
import type { TaskCodec } from '../contracts/codec.ts';
import type { OwnKind, PlugInTask, ResultOf, TaskKind, TaskOf } from '../worker/workspace.ts';
import { decoding, faultFromMessage, required } from './decoding.ts';
import { deltaCodec } from './delta.ts';
import { borrowingEncoder } from './encoder.ts';
import { recallCodec } from './recall.ts';
import { shardCodec } from './shard.ts';
import { sliceCodec } from './slice.ts';

const { corrupt, protocol } = protobuf;

type CodecOf<Kind> = TaskCodec<TaskOf<Kind>, ResultOf<Kind>>;

const CODECS: { [Kind in OwnKind]: CodecOf<Kind> } = {
  shard: shardCodec,
  'black-box': shardCodec,
  delta: deltaCodec,
  recall: recallCodec,
  slice: sliceCodec,
};

const taskEnvelope = borrowingEncoder<protobuf.protocol.ITask>(protocol.Task);
const replyEnvelope = borrowingEncoder<protobuf.protocol.IReply>(protocol.Reply);

const isOwnKind = (name: string): name is OwnKind => Object.hasOwn(CODECS, name);
const nameOf = (kind: TaskKind): string => (typeof kind === 'object' ? kind.name : kind);

function codecOf<Kind extends TaskKind>(kind: Kind): CodecOf<Kind> {
  return (typeof kind === 'object' ? kind.codec(protobuf) : CODECS[kind as OwnKind]) as CodecOf<Kind>;
}

export function encodeTask<Kind extends TaskKind>(kind: Kind, task: TaskOf<Kind>): Uint8Array {
  return new Uint8Array(taskEnvelope({ kind: nameOf(kind), body: codecOf(kind).encodeTask(task) }));
}

/** Whether `decodeTask` needs a plug-in's kinds for these bytes. */
export function needsPlugIn(bytes: Uint8Array): boolean {
  return !isOwnKind(decoding(() => protocol.Task.decode(bytes)).kind);
}

export function decodeTask(
  bytes: Uint8Array,
  added: readonly PlugInTask[] = [],
): { kind: TaskKind; task: TaskOf<TaskKind> } {
  return decoding(() => {
    const message = protocol.Task.decode(bytes);
    const kind = isOwnKind(message.kind) ? message.kind : added.find(({ name }) => name === message.kind);
    if (!kind) throw corrupt('the kind of task is unknown');
    return { kind, task: codecOf(kind).decodeTask(message.body) };
  });
}

export function encodeReply<Kind extends TaskKind>(kind: Kind, result: ResultOf<Kind>): Uint8Array {
  return new Uint8Array(replyEnvelope({ body: codecOf(kind).encodeResult(result) }));
}

export function encodeFailure(thrown: unknown): Uint8Array {
  return new Uint8Array(replyEnvelope({ fault: WaverelaxError.from(thrown).toData() }));
}

/** Throws what the task threw, if it did. */
export function decodeReply<Kind extends TaskKind>(kind: Kind, bytes: Uint8Array): ResultOf<Kind> {
  return decoding(() => {
    const { body, fault } = protocol.Reply.decode(bytes);
    if (fault) throw WaverelaxError.fromData(faultFromMessage(fault));
    return codecOf(kind).decodeResult(required(body, 'result'));
  });
}
