import { corrupt, protocol, toBytes, toDoubles } from '@waverelax/waveform/codec';
import type { TaskCodec } from '../contracts/codec.ts';
import type { SliceResult, SliceTask } from '../worker/slice-task.ts';
import { borrowingEncoder } from './encoder.ts';
import { countersFromMessage } from './shard.ts';

/** In the order of `SliceResult.Outcome`. */
const OUTCOMES = ['finished', 'rejoined', 'paused', 'failed'] as const;

const encodeTask = borrowingEncoder<protocol.ISliceTask>(protocol.SliceTask);
const encodeResult = borrowingEncoder<protocol.ISliceResult>(protocol.SliceResult);

export const sliceCodec: TaskCodec<SliceTask, SliceResult> = {
  encodeTask: ({ time, length, state, stops, lastRun }) =>
    encodeTask({ time, length, state: toBytes(state), stops: [...stops], lastRun: lastRun.map(toBytes) }),

  decodeTask(bytes) {
    const { time, length, state, stops, lastRun } = protocol.SliceTask.decode(bytes);
    return { time, length, state: toDoubles(state), stops, lastRun: lastRun.map(toDoubles) };
  },

  encodeResult: ({ state, windows, outcome, ...fields }) =>
    encodeResult({
      ...fields,
      state: toBytes(state),
      windows: windows.map(({ to, samples, detail, values }) => ({
        to,
        samples: toBytes(samples),
        detail: toBytes(detail),
        values: toBytes(values),
      })),
      outcome: OUTCOMES.indexOf(outcome),
    }),

  decodeResult(bytes) {
    const { time, length, state, windows, counters, outcome } = protocol.SliceResult.decode(bytes);
    if (!OUTCOMES[outcome]) throw corrupt('the outcome of a slice is unknown');
    return {
      time,
      length,
      state: toDoubles(state),
      windows: windows.map(({ to, samples, detail, values }) => ({
        to: to ?? 0,
        samples: toDoubles(samples),
        detail: toDoubles(detail),
        values: toDoubles(values),
      })),
      counters: countersFromMessage(counters),
      outcome: OUTCOMES[outcome],
    };
  },
};
