import { NO_SEGMENTS, SEGMENT, Waveform } from '@waverelax/waveform/waveform';

/** In doubles. Most waveforms are those of subsystems that barely move. */
const SMALLEST_BUFFER = 4 * SEGMENT;
const SIZE_CLASSES = 24;

function sizeClassFor(length: i32): i32 {
  let sizeClass = 0;
  while (SMALLEST_BUFFER << sizeClass < length) sizeClass++;
  return sizeClass;
}

/**
 * Waveforms and their buffers, for use again and again, so that a step allocates nothing. Buffers are kept by size:
 * in one pile, each would sooner or later serve the busiest signal and stay that large.
 */
export class WaveformPool {
  private readonly waveforms: Waveform[] = [];
  /** By size class. Each class is twice as long as the one before. */
  private readonly buffers: Float64Array[][] = [];

  constructor() {
    for (let sizeClass = 0; sizeClass < SIZE_CLASSES; sizeClass++) this.buffers.push([]);
  }

  /** An empty waveform with room for `length` doubles. */
  take(start: number, length: i32): Waveform {
    const waveform = this.waveforms.length > 0 ? (this.waveforms.pop() as Waveform) : new Waveform();
    waveform.start = start;
    waveform.length = 0;
    waveform.segments = this.buffer(length);
    return waveform;
  }

  /** Makes room for one more segment. */
  reserve(waveform: Waveform): void {
    const { segments, length } = waveform;
    if (length < segments.length) return;
    const larger = this.buffer(length + SEGMENT);
    for (let k = 0; k < length; k++) larger[k] = segments[k];
    waveform.segments = larger;
    this.buffers[sizeClassFor(length)].push(segments);
  }

  giveBack(waveform: Waveform): void {
    this.buffers[sizeClassFor(waveform.segments.length)].push(waveform.segments);
    waveform.segments = NO_SEGMENTS;
    this.waveforms.push(waveform);
  }

  private buffer(length: i32): Float64Array {
    const sizeClass = sizeClassFor(length);
    const spare = this.buffers[sizeClass];
    return spare.length > 0 ? (spare.pop() as Float64Array) : new Float64Array(SMALLEST_BUFFER << sizeClass);
  }
}
