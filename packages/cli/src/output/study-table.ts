import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { WaverelaxError } from '@waverelax/model/errors';
import type { ResultChunk } from '@waverelax/waveform';
import { readRawHeader } from '@waverelax/waveform/results/raw';
import { writeResultFile } from './result-file.ts';
import type { Target } from './target.ts';

/** One run of a study, saved as a raw file. */
export interface SavedRun {
  readonly label: string;
  readonly path: string;
}

interface Part extends SavedRun {
  readonly signalNames: readonly string[];
  readonly headerLength: number;
  readonly rowCount: number;
}

const NUMBERS_IN_A_BLOCK = 1 << 20;
const DOUBLE = Float64Array.BYTES_PER_ELEMENT;

/** The file is opened for each read, since a study may have more runs than a process may have open files. */
function readInto<View extends NodeJS.ArrayBufferView>(view: View, path: string, position: number): View {
  const descriptor = openSync(path, 'r');
  readSync(descriptor, view, 0, view.byteLength, position);
  closeSync(descriptor);
  return view;
}

function inspect(run: SavedRun): Part {
  const { size } = statSync(run.path);
  for (let length = 1 << 12; length < 4 * size + (1 << 13); length *= 4) {
    const header = readRawHeader(readInto(Buffer.alloc(length), run.path, 0));
    if (!header) continue;
    const rowCount = Math.floor((size - header.length) / (DOUBLE * (header.signalNames.length + 1)));
    return { ...run, signalNames: header.signalNames, headerLength: header.length, rowCount };
  }
  throw new WaverelaxError('corrupt-data', `The results of ${run.label} are cut short`);
}

/** The parts side by side. One that stopped early has NaN in the rows that it did not reach. */
function readBlock(parts: readonly Part[], width: number, first: number, count: number): ResultChunk {
  const times = new Float64Array(count).fill(Number.NaN);
  const values = new Float64Array(count * width).fill(Number.NaN);
  let column = 0;
  for (const { label, path, signalNames, headerLength, rowCount } of parts) {
    const stride = signalNames.length + 1;
    const present = Math.max(0, Math.min(count, rowCount - first));
    const rows = readInto(new Float64Array(present * stride), path, headerLength + first * stride * DOUBLE);
    for (let k = 0; k < present; k++) {
      if (!Number.isNaN(times[k]) && times[k] !== rows[k * stride]) {
        throw new WaverelaxError(
          'invalid-option',
          `${label} has its rows at other times, so the runs cannot share a table`,
          {
            hint: 'Give --interval, or put {} in --output for one file a run.',
          },
        );
      }
      times[k] = rows[k * stride];
      values.set(rows.subarray(k * stride + 1, (k + 1) * stride), k * width + column);
    }
    column += signalNames.length;
  }
  return { times, values };
}

/** Writes the runs of a study as one table, with columns such as `v(out)@R=1k`. */
export async function writeStudyTable(target: Target, name: string, runs: readonly SavedRun[]): Promise<void> {
  const parts = runs.filter(({ path }) => existsSync(path)).map(inspect);
  if (parts.length === 0) return;
  const signalNames = parts.flatMap((part) => part.signalNames.map((signal) => `${signal}@${part.label}`));
  const rowCount = Math.max(...parts.map((part) => part.rowCount));
  const rowsInBlock = Math.ceil(NUMBERS_IN_A_BLOCK / (signalNames.length + 1));
  await writeResultFile(target, { name, signalNames, rowCount }, async (write) => {
    for (let first = 0; first < rowCount; first += rowsInBlock) {
      await write(readBlock(parts, signalNames.length, first, Math.min(rowsInBlock, rowCount - first)));
    }
  });
}
