import { WaverelaxError } from '@waverelax/model';
import { waverelax as protocol } from './generated/protocol.js';
import { SEGMENT, Waveform } from './waveform.ts';

export { protocol };

export function corrupt(what: string): WaverelaxError {
  return new WaverelaxError('corrupt-data', `A message cannot be decoded: ${what}`);
}

/** Node runs only on little-endian machines in practice, and WebAssembly requires it of these arrays anyway. */
export function toBytes(array: Float64Array | Int32Array): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A copy, since a field may lie at any alignment in its message. */
function aligned(bytes: Uint8Array | null | undefined, elementSize: number): ArrayBuffer {
  if (bytes && bytes.length % elementSize !== 0) throw corrupt('an array ends in the middle of a number');
  return new Uint8Array(bytes ?? []).buffer;
}

export const toDoubles = (bytes: Uint8Array | null | undefined): Float64Array => new Float64Array(aligned(bytes, 8));
export const toIntegers = (bytes: Uint8Array | null | undefined): Int32Array => new Int32Array(aligned(bytes, 4));

export function waveformToMessage({ start, level, segments, length }: Waveform): protocol.IWaveform {
  return { start, level, segments: toBytes(segments.subarray(0, length)) };
}

export function waveformFromMessage(message: protocol.IWaveform): Waveform {
  const waveform = Waveform.constant(message.start ?? 0, message.level ?? 0);
  waveform.segments = toDoubles(message.segments);
  waveform.length = waveform.segments.length;
  if (waveform.length % SEGMENT !== 0) throw corrupt('a waveform ends in the middle of a segment');
  for (let at = 0, before = waveform.start; at < waveform.length; at += SEGMENT) {
    if (!(waveform.segments[at] > before)) throw corrupt('the times of a waveform do not increase');
    before = waveform.segments[at];
  }
  return waveform;
}
