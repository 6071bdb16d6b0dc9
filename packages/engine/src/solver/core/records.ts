import { stateCapacity } from '@waverelax/numerics/integrators/stepper';
import { grown } from '@waverelax/waveform/buffers';
import { RECORD_LENGTH, RECORD_VALUES } from './record.ts';
import type { Subsystem } from './subsystem.ts';

/** Gives each subsystem a fixed place for its record, so that a window touches only those that it solves. */
export class Records {
  /** At the start of the window, and at its end for those that have been solved in it. */
  readonly start: Float64Array;
  readonly end: Float64Array;
  /** The form in which a state travels. */
  packed: Float64Array = new Float64Array(0);

  constructor(private readonly subsystems: Subsystem[]) {
    let length = 0;
    for (let s = 0; s < subsystems.length; s++) {
      subsystems[s].offset = length;
      length += RECORD_VALUES + subsystems[s].stateSize + stateCapacity(subsystems[s].stateSize);
    }
    this.start = new Float64Array(length);
    this.end = new Float64Array(length);
  }

  /** The array that holds the subsystem's record for the end of the window. */
  latest(subsystem: Subsystem): Float64Array {
    return subsystem.logEnd > 0 ? this.end : this.start;
  }

  unpack(): void {
    for (let s = 0, at = 0; s < this.subsystems.length; s++)
      at += copyRecord(this.packed, at, this.start, this.subsystems[s].offset);
  }

  /** Packs the records for the end of the window. Returns their length. */
  pack(): i32 {
    let at = 0;
    for (let s = 0; s < this.subsystems.length; s++) {
      const subsystem = this.subsystems[s];
      const source = this.latest(subsystem);
      this.packed = grown(this.packed, at + (source[subsystem.offset + RECORD_LENGTH] as i32));
      at += copyRecord(source, subsystem.offset, this.packed, at);
    }
    return at;
  }

  /** Makes the end of this window the start of the next, for those subsystems that may have been solved. */
  advance(subsystems: Subsystem[]): void {
    for (let k = 0; k < subsystems.length; k++) {
      const { offset, logEnd } = subsystems[k];
      if (logEnd > 0) copyRecord(this.end, offset, this.start, offset);
    }
  }
}

function copyRecord(source: Float64Array, from: i32, target: Float64Array, to: i32): i32 {
  const length = source[from + RECORD_LENGTH] as i32;
  for (let k = 0; k < length; k++) target[to + k] = source[from + k];
  return length;
}
