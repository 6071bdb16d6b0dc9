import { matchNames, WaverelaxError } from '@waverelax/model';
import type { ResultChunk } from '@waverelax/waveform';
import { encodeResults, selectColumns, sliceRows } from '@waverelax/waveform/results';
import type { Job, ResultsQuery, SignalList } from '../contracts/api.ts';
import type { StoreReader } from '../store/reader.ts';

/** How long a download may keep the event loop before other requests get a turn. */
const TURN_MS = 4;
/** So that `to=0.3` takes the row at 3 * 0.1. */
const ROUNDING = 8 * Number.EPSILON;

/** The rows of one block that were asked for. */
interface Slice {
  readonly position: number;
  readonly first: number;
  readonly end: number;
}

async function* takingTurns<T>(items: Iterable<T>): AsyncGenerator<T> {
  let turnBegan = performance.now();
  for (const item of items) {
    yield item;
    if (performance.now() - turnBegan < TURN_MS) continue;
    await new Promise(setImmediate);
    turnBegan = performance.now();
  }
}

function stillThere<T>(part: T | undefined): T {
  if (part === undefined) throw new WaverelaxError('not-found', 'The job was removed while its results were read.');
  return part;
}

async function findSlices(store: StoreReader, job: string, query: ResultsQuery): Promise<Slice[]> {
  const [from, to] = [Number(query.from ?? -Infinity), Number(query.to ?? Infinity)];
  if (from > to) throw new WaverelaxError('invalid-request', 'from is later than to.');
  const slices: Slice[] = [];
  for await (const position of takingTurns(Array(store.blockCount(job)).keys())) {
    const times = stillThere(store.blockTimes(job, position));
    const first = times.findIndex((time) => time + ROUNDING * Math.abs(time) >= from);
    const end = times.findLastIndex((time) => time - ROUNDING * Math.abs(time) <= to) + 1;
    if (end === 0) break;
    if (first >= 0 && first < end) slices.push({ position, first, end });
  }
  return slices;
}

/** A result file of the windows that have converged by now. A bad query rejects before any of it is made. */
export async function resultFile(store: StoreReader, job: Job, recorded: SignalList, query: ResultsQuery) {
  const { signals, ignoreCase } = recorded;
  const columns = query.signal === undefined ? undefined : matchNames([query.signal].flat(), signals, { ignoreCase });
  const slices = await findSlices(store, job.id, query);

  async function* chunks(): AsyncGenerator<ResultChunk> {
    for await (const { position, first, end } of takingTurns(slices)) {
      const rows = sliceRows(stillThere(store.block(job.id, position)), first, end);
      yield columns ? selectColumns(rows, columns) : rows;
    }
  }

  const head = {
    name: job.name,
    signalNames: columns?.map((column) => signals[column]) ?? signals,
    rowCount: slices.reduce((count, { first, end }) => count + end - first, 0),
  };
  return encodeResults(query.format ?? 'csv', head, chunks(), Number(query.points ?? Infinity));
}
