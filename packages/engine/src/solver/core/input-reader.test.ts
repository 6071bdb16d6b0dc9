import { DenseLu } from '@waverelax/numerics/linear/dense-lu';
import { ACTIVITY, AFTER_BREAKPOINT, Waveform } from '@waverelax/waveform/waveform';
import { expect, test } from 'vitest';
import { InputReader } from './input-reader.ts';
import { Channel, Subsystem } from './subsystem.ts';

/** Each input is a list of segments, as their ends and activities. */
function readerOf(...inputs) {
  const subsystem = new Subsystem(0, 1, new DenseLu(1));
  for (const segments of inputs) {
    const channel = new Channel(-1, 1e-6);
    channel.waveform = new Waveform();
    for (const [end, activity] of segments) {
      const at = channel.waveform.append(end);
      channel.waveform.segments[at + ACTIVITY] = activity;
    }
    subsystem.inputs.push(channel);
  }
  const reader = new InputReader(new Float64Array(4), new Float64Array(4), inputs.length);
  reader.bind(subsystem);
  return reader;
}

const burstAfter = (time) => [
  [time, 0],
  [time + 1e-3, 1],
  [1, 0],
];

test('a step ends before a burst of an input', () => {
  const reader = readerOf(burstAfter(0.3));
  expect([reader.lookAhead(0, 1, 1), reader.breakpoint]).toEqual([0.3, Number.POSITIVE_INFINITY]);
});

test('a step that one input cuts short learns of a jump in another at the same instant, but for rounding', () => {
  const jump = 0.1 + 0.2;
  const reader = readerOf(burstAfter(0.3), [
    [jump, 0],
    [1, AFTER_BREAKPOINT],
  ]);
  expect([reader.lookAhead(0, 1, 1), reader.breakpoint]).toEqual([0.3, jump]);
});
