import type { Course } from '@waverelax/waveform';
import { sampleWidth } from '../contracts/program.ts';
import type { Setup } from '../contracts/setup.ts';

/** The shifts in time at which the reference is looked at, as shares of the largest that is allowed. */
const SHIFTS = [-1, -0.75, -0.5, -0.25, -0.1, -0.01, 0.01, 0.1, 0.25, 0.5, 0.75, 1];
/** In pattern p, bit p of an unknown's place says which way it is moved. So most pairs move apart in some pattern. */
const PATTERNS = 6;

/** For each signal, what may count as right at one row. */
export interface Leeway {
  /** The range of its values shortly before and after. */
  readonly least: Float64Array;
  readonly greatest: Float64Array;
  /** How far it moves if each unknown moves by its tolerance. A stiff spring's force moves by far more than its own. */
  readonly sensitivity: Float64Array;
}

/** A stretch of the solution that a run is verified against. */
export class Reference {
  /** Of the recorded signals, row after row. */
  readonly values: Float64Array;

  constructor(
    private readonly setup: Setup,
    private readonly times: Float64Array,
    private readonly samples: Float64Array,
    private readonly course: Course,
  ) {
    this.values = setup.recording.chunk(times, samples).values;
  }

  leeway(row: number, shift: number): Leeway {
    const { recording, settings } = this.setup;
    const count = recording.signals.length;
    const exact = this.values.subarray(row * count, (row + 1) * count);
    const leeway = { least: exact.slice(), greatest: exact.slice(), sensitivity: new Float64Array(count) };
    const shifted = Float64Array.from(SHIFTS, (share) => Math.min(settings.stop, this.times[row] + share * shift));
    for (const [at, value] of recording.chunk(shifted, this.course.samplesAt(shifted)).values.entries()) {
      if (value < leeway.least[at % count]) leeway.least[at % count] = value;
      if (value > leeway.greatest[at % count]) leeway.greatest[at % count] = value;
    }
    for (const [at, value] of this.perturbed(row).entries()) {
      const move = Math.abs(value - exact[at % count]);
      if (Number.isFinite(move) && move > leeway.sensitivity[at % count]) leeway.sensitivity[at % count] = move;
    }
    return leeway;
  }

  /** The signals of a row, for each pattern. */
  private perturbed(row: number): Float64Array {
    const { recording, settings, system } = this.setup;
    const { rowLength, sampling, inputColumns } = recording;
    const width = sampleWidth(sampling);
    const samples = new Float64Array(PATTERNS * rowLength);
    for (let pattern = 0; pattern < PATTERNS; pattern++) {
      samples.set(this.samples.subarray(row * rowLength, (row + 1) * rowLength), pattern * rowLength);
      for (const column of inputColumns) {
        const at = pattern * rowLength + width * column;
        const nominal = system.unknowns.nominal[sampling.unknowns[column]];
        const tolerance = settings.rtol * Math.abs(samples[at]) + settings.atol * nominal;
        samples[at] += (column >> pattern) & 1 ? tolerance : -tolerance;
      }
    }
    return recording.chunk(new Float64Array(PATTERNS).fill(this.times[row]), samples).values;
  }
}
