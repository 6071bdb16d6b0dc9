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
  readonly hasAddedRows: boolean;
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

/** Reads a run's rows in order, a few at a time. */
class RowReader {
  readonly width: number;
  private rows: Float64Array = new Float64Array(0);
  /** The number of the first of `rows`, and of the next row to be taken. */
  private first = 0;
  private next = 0;

  constructor(
    readonly part: Part,
    private readonly rowsAtOnce: number,
  ) {
    this.width = part.signalNames.length;
  }

  /** Infinity after the last row. */
  get nextTime(): number {
    if (this.next === this.part.rowCount) return Number.POSITIVE_INFINITY;
    const offset = this.load();
    return this.rows[offset];
  }

  /** Writes its values at a time up to `nextTime`. They are on the line between two rows, and NaN outside them all. */
  take(time: number, target: Float64Array, offset: number): void {
    const { width, nextTime } = this;
    if (time < nextTime && (this.next === 0 || this.next === this.part.rowCount)) {
      target.fill(Number.NaN, offset, offset + width);
      return;
    }
    const after = this.load();
    const before = after - width - 1;
    const { rows } = this;
    if (time === nextTime) {
      target.set(rows.subarray(after + 1, after + 1 + width), offset);
      this.next++;
      return;
    }
    const share = (time - rows[before]) / (nextTime - rows[before]);
    for (let j = 1; j <= width; j++)
      target[offset + j - 1] = rows[before + j] + share * (rows[after + j] - rows[before + j]);
  }

  /** The offset of the next row, with the one before it at hand too. */
  private load(): number {
    const { path, headerLength, rowCount } = this.part;
    const stride = this.width + 1;
    if ((this.next - this.first) * stride >= this.rows.length) {
      this.first = Math.max(0, this.next - 1);
      const count = Math.min(this.rowsAtOnce + 1, rowCount - this.first);
      this.rows = readInto(new Float64Array(count * stride), path, headerLength + this.first * stride * DOUBLE);
    }
    return (this.next - this.first) * stride;
  }
}

/** Only added rows may set the times of one run apart from those of another. */
function checkSameGrid(readers: readonly RowReader[]): void {
  const [first, ...others] = readers.filter((reader) => !reader.part.hasAddedRows && Number.isFinite(reader.nextTime));
  const stranger = others.find((reader) => reader.nextTime !== first.nextTime);
  if (!stranger) return;
  const message = `${stranger.part.label} has its rows at other times, so the runs cannot share a table`;
  throw new WaverelaxError('invalid-option', message, {
    hint: 'Give --interval, or put {} in --output for one file a run.',
  });
}

/** The runs side by side, with a row wherever one of them has one. */
function readBlock(readers: readonly RowReader[], width: number, most: number): ResultChunk {
  const times = new Float64Array(most);
  const values = new Float64Array(most * width);
  let count = 0;
  for (; count < most; count++) {
    const time = readers.reduce((earliest, reader) => Math.min(earliest, reader.nextTime), Number.POSITIVE_INFINITY);
    if (!Number.isFinite(time)) break;
    checkSameGrid(readers);
    times[count] = time;
    let offset = count * width;
    for (const reader of readers) {
      reader.take(time, values, offset);
      offset += reader.width;
    }
  }
  return { times: times.subarray(0, count), values: values.subarray(0, count * width) };
}

/** Writes the runs of a study as one table, with columns such as `v(out)@R=1k`. */
export async function writeStudyTable(target: Target, name: string, runs: readonly SavedRun[]): Promise<void> {
  const parts = runs.map(inspect);
  if (parts.length === 0) return;
  const signalNames = parts.flatMap((part) => part.signalNames.map((signal) => `${signal}@${part.label}`));
  const rowCount = Math.max(...parts.map((part) => part.rowCount));
  const rowsInBlock = Math.ceil(NUMBERS_IN_A_BLOCK / (signalNames.length + 1));
  const readers = parts.map((part) => new RowReader(part, rowsInBlock));
  await writeResultFile(target, { name, signalNames, rowCount }, async (write) => {
    while (readers.some((reader) => Number.isFinite(reader.nextTime))) {
      await write(readBlock(readers, signalNames.length, rowsInBlock));
    }
  });
}
