import { forEachRead, graphFromEdges, type System, stronglyConnected, WaverelaxError } from '@waverelax/model';
import { listNames } from '../partition/named-partition.ts';

/** The outputs of black boxes that may depend on themselves without delay, going by what the boxes declare. */
function outputsInLoops({ equations, blackBoxes = [] }: System): number[] {
  const isDifferential = new Uint8Array(equations.size);
  forEachRead(equations, 'rate', (row, unknown) => {
    if (row === unknown) isDifferential[unknown] = 1;
  });
  const pairs: number[] = [];
  forEachRead(equations, 'variable', (row, unknown) => {
    if (!isDifferential[row] && row !== unknown) pairs.push(row, unknown);
  });
  for (const { feedthrough, inputs } of blackBoxes) {
    for (const output of feedthrough) for (const { unknown } of inputs) pairs.push(output, unknown);
  }
  const { count, componentOf } = stronglyConnected(graphFromEdges(equations.size, pairs));
  const sizes = new Int32Array(count);
  for (const component of componentOf) sizes[component]++;
  return blackBoxes.flatMap(({ feedthrough }) => feedthrough.filter((output) => sizes[componentOf[output]] > 1));
}

/**
 * Rewords sweeps that failed, since the usual advice to merge subsystems is of no use with a black box.
 * @param wasShortened Whether the shortest windows failed too, which only an algebraic loop explains.
 */
export function explainStall(system: System, thrown: unknown, wasShortened: boolean): unknown {
  if (!(thrown instanceof WaverelaxError && thrown.code === 'not-converged')) return thrown;
  const loop = outputsInLoops(system);
  if (loop.length === 0) {
    return new WaverelaxError(thrown.code, thrown.message, {
      hint: 'Shorten --window, loosen --rtol or raise --max-sweeps.',
    });
  }
  const message = `${thrown.message}. An algebraic loop runs through ${listNames(system, loop)}`;
  return new WaverelaxError(wasShortened ? 'algebraic-loop' : thrown.code, message, {
    hint: 'No window is short enough for a loop whose gain is 1 or more. Accelerate the sweeps, or put a lag into the loop.',
  });
}
