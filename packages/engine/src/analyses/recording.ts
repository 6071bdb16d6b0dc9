import { Kernels } from '@waverelax/kernel';
import { GROUND, matchNames, type Signal, type System } from '@waverelax/model';
import { Detail, type ResultChunk } from '@waverelax/waveform';
import { type Sampling, sampleWidth } from '../contracts/program.ts';
import type { Settings } from '../contracts/settings.ts';
import type { Recording } from '../contracts/setup.ts';

/** Keeping every step of more unknowns than this would slow a model whose equations are cheap, just for a warning. */
const MOST_FOLLOWED = 100;

function detailFor({ experiment }: System, settings: Settings, sampled: number, computesSignals: boolean): Detail {
  if (settings.rows === 'grid') return Detail.None;
  // A computed signal may have a peak where none of its unknowns turns.
  const watchesComputed = computesSignals && (sampled <= MOST_FOLLOWED || experiment.isCircuit);
  return settings.addsRows || watchesComputed ? Detail.Whole : Detail.Turns;
}

/** Computes the recorded signals from the samples, with a kernel for those that are auxiliaries. */
export class SignalRecording implements Recording {
  readonly signals: readonly Signal[];
  readonly sampling: Sampling;
  readonly rowLength: number;
  private readonly kernels?: Kernels;
  readonly inputColumns: Int32Array;
  /** For each signal: its place in a row of samples, or among the kernel's results. */
  private readonly sources: Int32Array;

  constructor(system: System, settings: Settings) {
    const patterns = settings.signals?.length ? settings.signals : system.experiment.signals;
    const names = system.signals.map((signal) => signal.name);
    const chosen = patterns?.length ? matchNames(patterns, names, { ignoreCase: system.ignoreCase }) : undefined;
    this.signals = chosen?.map((position) => system.signals[position]) ?? system.signals;

    const rows = this.signals.map((signal) => signal.row);
    const auxiliaries = [...new Set(rows.filter((row) => row < GROUND))];
    if (auxiliaries.length > 0) this.kernels = new Kernels(system.equations, [{ unknowns: [], auxiliaries }]);
    const part = this.kernels?.parts[0];
    const unknowns = Int32Array.from(new Set(rows.filter((row) => row >= 0).concat(part?.inputs ?? []))).sort();
    const detail = detailFor(system, settings, unknowns.length, auxiliaries.length > 0);
    this.sampling = { unknowns, withRates: part?.readsInputRates ?? false, detail };

    const width = sampleWidth(this.sampling);
    this.rowLength = width * unknowns.length;
    const placeOf = new Map<number, number>(auxiliaries.map((row, k) => [row, k]));
    for (let k = 0; k < unknowns.length; k++) placeOf.set(unknowns[k], width * k);
    this.inputColumns = Int32Array.from(part?.inputs ?? [], (unknown) => (placeOf.get(unknown) as number) / width);
    this.sources = Int32Array.from(rows, (row) => placeOf.get(row) ?? 0);
  }

  columnOf(signal: number): number {
    return this.signals[signal].row >= 0 ? this.sources[signal] / sampleWidth(this.sampling) : -1;
  }

  chunk(times: Float64Array, samples: Float64Array): ResultChunk {
    const { signals, sources, rowLength } = this;
    const values = new Float64Array(times.length * signals.length);
    for (let k = 0; k < times.length; k++) {
      const auxiliaries = this.auxiliariesAt(times[k], samples, k * rowLength);
      for (let j = 0; j < signals.length; j++) {
        const { row, factor } = signals[j];
        if (row === GROUND) continue;
        values[k * signals.length + j] =
          factor * (row >= 0 ? samples[k * rowLength + sources[j]] : auxiliaries[sources[j]]);
      }
    }
    return { times, values };
  }

  private auxiliariesAt(time: number, samples: Float64Array, offset: number): Float64Array {
    const { kernels, inputColumns } = this;
    if (!kernels) return samples;
    const width = sampleWidth(this.sampling);
    for (let k = 0; k < inputColumns.length; k++) {
      kernels.values[k] = samples[offset + width * inputColumns[k]];
      if (this.sampling.withRates) kernels.rates[k] = samples[offset + width * inputColumns[k] + 1];
    }
    kernels.evaluateAuxiliaries(kernels.parts[0], time);
    return kernels.residuals;
  }
}
