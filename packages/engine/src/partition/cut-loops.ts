import { forEachRead, graphFromEdges, type System, stronglyConnected } from '@waverelax/model';
import { ownersOf, type Partition } from '../contracts/plan.ts';

export const NO_LOOP = -1;

/** The algebraic loops that run through more than one subsystem. */
export interface CutLoops {
  /** For each unknown, the number of its loop, or `NO_LOOP`. */
  readonly loopOf: Int32Array;
  readonly isDifferential: Uint8Array;
}

/**
 * With the states given, the equations determine the algebraic unknowns and the rates. A cycle among those acts
 * without delay, so no window is short enough to weaken it. Undefined if the partition cuts none. Compiles nothing.
 */
export function findCutLoops({ equations }: System, partition: Partition): CutLoops | undefined {
  const { size } = equations;
  const isDifferential = new Uint8Array(size);
  const pairs: number[] = [];
  forEachRead(equations, 'rate', (row, unknown) => {
    isDifferential[unknown] = 1;
    if (row !== unknown) pairs.push(row, unknown);
  });
  if (isDifferential.includes(0)) {
    forEachRead(equations, 'variable', (row, unknown) => {
      if (row !== unknown && !isDifferential[unknown]) pairs.push(row, unknown);
    });
  }
  if (pairs.length === 0) return undefined;

  const { count, componentOf } = stronglyConnected(graphFromEdges(size, pairs));
  const owners = ownersOf(partition);
  const isCut = new Uint8Array(count);
  for (let k = 0; k < pairs.length; k += 2) {
    const row = pairs[k];
    const unknown = pairs[k + 1];
    if (componentOf[row] === componentOf[unknown] && owners[row] !== owners[unknown]) isCut[componentOf[row]] = 1;
  }
  if (!isCut.includes(1)) return undefined;
  return { loopOf: componentOf.map((component) => (isCut[component] ? component : NO_LOOP)), isDifferential };
}
