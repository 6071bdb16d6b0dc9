// A computed signal, such as a source's current, has no steps of its own. It is probed at those of its unknowns.
import { beforeJump, type Course, isBefore, Polyline } from '@waverelax/waveform';
import type { Recording } from '../../contracts/setup.ts';

/** Where a gap is probed. No period that divides the gap has the same phase there as at its ends. */
const GOLDEN_SECTION = (3 - Math.sqrt(5)) / 2;
const MOST_REFINEMENTS = 24;
/** The numbers in the rows that are computed at once. */
const BLOCK = 1 << 16;

export interface ProbeRequest {
  readonly signals: readonly number[];
  /** The times of the rows that the probes lie between. */
  readonly rowTimes: Float64Array;
  /** About how many probes may be spent. */
  readonly budget: number;
  /** How closely straight lines should follow a signal that is seen to swing so far. */
  accuracy(signal: number, swing: number): number;
}

/** The outline of each of the signals. */
export function probeSignals(recording: Recording, course: Course, request: ProbeRequest): Polyline[] {
  const { signals, rowTimes, budget } = request;
  const count = signals.length;
  const times: number[] = [];
  const values: number[] = [];
  const least = new Float64Array(count).fill(Number.POSITIVE_INFINITY);
  const greatest = new Float64Array(count).fill(Number.NEGATIVE_INFINITY);

  function probe(newTimes: readonly number[]): void {
    const width = recording.signals.length;
    const rowsAtOnce = Math.ceil(BLOCK / (width + recording.rowLength));
    for (let first = 0; first < newTimes.length; first += rowsAtOnce) {
      const some = Float64Array.from(newTimes.slice(first, first + rowsAtOnce));
      const rows = recording.chunk(some, course.samplesAt(some)).values;
      for (let k = 0; k < some.length; k++) {
        times.push(some[k]);
        for (let j = 0; j < count; j++) {
          const value = rows[k * width + signals[j]];
          values.push(value);
          if (value < least[j]) least[j] = value;
          if (value > greatest[j]) greatest[j] = value;
        }
      }
    }
  }

  const edges = stepEdges(recording, course, rowTimes);
  const isThorough = 3 * edges.length <= budget;
  probe(isThorough ? withBothSides(edges) : thinned(edges, budget));

  // Pairs of probes between which a signal may not be straight.
  let gaps = isThorough ? times.slice(1).map((_, k) => [k, k + 1]) : [];
  for (let depth = 0; depth < MOST_REFINEMENTS && gaps.length > 0; depth++) {
    gaps = gaps.filter(([left, right]) => isBefore(times[left], beforeJump(beforeJump(times[right]))));
    const first = times.length;
    if (first + gaps.length > budget) break;
    probe(gaps.map(([left, right]) => times[left] + GOLDEN_SECTION * (times[right] - times[left])));
    const accuracies = signals.map((signal, j) => request.accuracy(signal, greatest[j] - least[j]));
    gaps = gaps.flatMap(([left, right], k) => {
      const inner = first + k;
      const isBent = accuracies.some((accuracy, j) => {
        const chord = (1 - GOLDEN_SECTION) * values[left * count + j] + GOLDEN_SECTION * values[right * count + j];
        return Math.abs(values[inner * count + j] - chord) > accuracy;
      });
      return isBent
        ? [
            [left, inner],
            [inner, right],
          ]
        : [];
    });
  }

  const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
  return signals.map((_, j) => {
    const line = new Polyline();
    for (const k of order) line.add(times[k], values[k * count + j]);
    return line;
  });
}

/** The times of the rows, and those between them at which a step of an unknown ends. */
function stepEdges({ inputColumns }: Recording, course: Course, rowTimes: Float64Array): number[] {
  const pieces = inputColumns.reduce((sum, column) => sum + course.pieceCount(column), 0);
  const all = new Float64Array(rowTimes.length + 2 * pieces);
  all.set(rowTimes);
  let length = rowTimes.length;
  for (const column of inputColumns) length = course.writeEdges(column, all, length);
  const edges = [rowTimes[0]];
  const sorted = all.subarray(0, length).sort();
  for (let k = 0; k < length && sorted[k] <= rowTimes[rowTimes.length - 1]; k++) {
    if (isBefore(edges[edges.length - 1], sorted[k])) edges.push(sorted[k]);
  }
  return edges;
}

/** A signal that reads a rate jumps at every corner. */
function withBothSides(edges: readonly number[]): number[] {
  return edges.flatMap((edge, k) =>
    k > 0 && isBefore(edges[k - 1], beforeJump(edge)) ? [beforeJump(edge), edge] : [edge],
  );
}

/** In every so-manyth gap. Steps crowd where something happens, and so do these. */
function thinned(edges: readonly number[], budget: number): number[] {
  const count = Math.min(Math.ceil(budget), edges.length - 1);
  return Array.from({ length: count }, (_, k) => {
    const gap = Math.floor(((k + 0.5) * (edges.length - 1)) / count);
    return edges[gap] + GOLDEN_SECTION * (edges[gap + 1] - edges[gap]);
  });
}
