import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { WaverelaxError } from '@waverelax/model/errors';
import type { ResultChunk } from '@waverelax/waveform';
import { writeResultFile } from './result-file.ts';
import type { Target } from './target.ts';

/** One run of a study, saved as a raw file. */
export interface SavedRun {
  readonly label: string;
  readonly path: string;
  readonly signalNames: readonly string[];
}

interface Part extends SavedRun {
  readonly headerLength: number;
  readonly rowCount: number;
}

const NUMBERS_IN_A_BLOCK = 1 << 20;
const END_OF_HEADER = '\nBinary:\n';
const DOUBLE = Float64Array.BYTES_PER_ELEMENT;

/** The file is opened for each read, since a study may have more runs than a process may have open files. */
function readInto<View extends NodeJS.ArrayBufferView>(view: View, path: string, position: number): View {
  const descriptor = openSync(path, 'r');
  readSync(descriptor, view, 0, view.byteLength, position);
  closeSync(descriptor);
  return view;
}

function inspect(run: SavedRun): Part {
  const longestHeader = run.signalNames.reduce((length, name) => length + Buffer.byteLength(name) + 32, 2048);
  const end = readInto(Buffer.alloc(longestHeader), run.path, 0).indexOf(END_OF_HEADER);
  if (end < 0) throw new WaverelaxError('corrupt-data', `The results of ${run.label} are cut short`);
  const headerLength = end + END_OF_HEADER.length;
  const rowLength = DOUBLE * (run.signalNames.length + 1);
  return { ...run, headerLength, rowCount: Math.floor((statSync(run.path).size - headerLength) / rowLength) };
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
  const parts = runs.map(inspect);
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
