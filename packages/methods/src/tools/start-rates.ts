import { GROUND, postOrder } from '@waverelax/model';
import type { CompiledModel } from './compiled-model.ts';
import { ImplicitBlock } from './implicit-block.ts';

/** As a share of the run. It balances the error of the step against that of rounding. */
const SHORT_STEP = 1e-9;

/**
 * The rates at the start, from one very short implicit Euler step. Only the first result row needs them, so they are
 * left at zero if no signal reads a rate.
 */
export function startRates(model: CompiledModel): Float64Array {
  const { start, stop, initial } = model.context;
  const rates = new Float64Array(model.size);
  const areRead = model.system.equations.blocks.some(
    ({ shape, rows }) => rows.some((row) => row < GROUND) && postOrder(shape.outputs).some(({ op }) => op === 'rate'),
  );
  const length = SHORT_STEP * (stop - start);
  if (areRead) new ImplicitBlock(model.whole).trySolve(start + length, initial.slice(), rates, 1 / length, initial);
  return rates;
}
