import type { Report } from '@waverelax/engine/contracts/report';
import { WaverelaxError } from '@waverelax/model/errors';
import { matchNames } from '@waverelax/model/name-pattern';
import type { ResultChunk } from '@waverelax/waveform/result-chunk';
import { selectColumns } from '@waverelax/waveform/results';

/** The recorded signals of a run, in memory. */
export class Result implements ResultChunk {
  readonly signals: readonly string[];
  readonly times: Float64Array;
  /** Row after row: signal j at `times[k]` is `values[k * signals.length + j]`. */
  readonly values: Float64Array;

  constructor(signals: readonly string[], { times, values }: ResultChunk) {
    this.signals = signals;
    this.times = times;
    this.values = values;
  }

  /** The values of one signal at `times`. Letter case matters only where it tells two signals apart. */
  column(name: string): Float64Array {
    const exact = this.signals.indexOf(name);
    const columns = exact >= 0 ? [exact] : matchNames([name], this.signals, { ignoreCase: true });
    if (columns.length > 1) {
      const hint = `Name one of them, such as ${this.signals[columns[0]]}.`;
      throw new WaverelaxError('unknown-signal', `${name} stands for ${columns.length} signals`, { hint });
    }
    return selectColumns(this, columns).values;
  }
}

/** A result with the report of the run that made it. */
export type RunResult = Result & { readonly report: Report };

/** The content of a `.pb` result file. */
export async function decodeResult(bytes: Uint8Array): Promise<Result> {
  const { readPb } = await import('@waverelax/waveform/results/pb');
  const content = readPb(bytes);
  return new Result(content.signalNames, content);
}
