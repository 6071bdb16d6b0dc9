import { DisjointSets, forEachRead } from '@waverelax/model';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { ImplicitBlock } from '../tools/implicit-block.ts';
import { invalidOption, listNames, rounded, unsuitable } from '../tools/refusals.ts';
import { ceiling, groupIndices, largest } from '../tools/vectors.ts';
import { chooseRatio, splitUnknowns } from './components.ts';
import { refuseTooMany } from './local-steps.ts';
import { diagonalOf, forEachLoop } from './speeds.ts';

/** White's threshold for the share of an error that one pass round a loop of two unknowns brings back. */
const TIGHT_COUPLING = 0.3;

/**
 * The user's partition, or else single unknowns, joined where they are tightly coupled at this step (White 1985,
 * algorithm 6.1), and wherever one reads another's rate or an algebraic one reads another's value, if `isHeld`: a
 * method that does not iterate to convergence would lose its order across such a cut.
 */
export function chooseBlocks(model: CompiledModel, step: number, isHeld: boolean): (readonly number[])[] {
  const { context, system, whole } = model;
  if (context.partition) return context.partition.map((block) => block.unknowns);
  const sets = new DisjointSets(model.size);
  const matrix = whole.jacobian(context.start, context.initial, new Float64Array(model.size), 1, 1 / step);
  const diagonal = diagonalOf(whole.part.pattern, matrix);
  forEachLoop(whole.part.pattern, matrix, (i, j, product) => {
    if (Math.abs(product) > TIGHT_COUPLING * Math.abs(diagonal[i] * diagonal[j])) sets.join(i, j);
  });
  if (isHeld) {
    forEachRead(system.equations, 'rate', (row, unknown) => sets.join(row, unknown));
    forEachRead(
      system.equations,
      'variable',
      (row, unknown) => whole.part.differential[row] || sets.join(row, unknown),
    );
  }
  const blocks = [...groupIndices(model.size, (unknown) => sets.find(unknown)).values()];
  const size = largest(blocks.map((block) => block.length));
  context.explain(`The Jacobian at the start gives ${blocks.length} blocks, the largest of ${size} unknowns.`);
  return blocks;
}

/** Blocks that each step alone, holding the values of the others. */
export function compileDecoupled(model: CompiledModel, blocks: readonly (readonly number[])[]): ImplicitBlock[] {
  return model.compile(blocks).map((rows) => {
    if (!rows.part.readsInputRates) return new ImplicitBlock(rows);
    throw unsuitable(
      `The block of ${listNames(model.system.unknowns.names, rows.unknowns)} reads a rate from another block`,
      'Put both in one block of --partition, or use iterated-timing.',
    );
  });
}

export interface MultirateBlock {
  readonly solver: ImplicitBlock;
  /** In a macro step. */
  readonly steps: number;
}

/** Blocks take the steps given in `--partition`, or `--ratio` steps if they hold a fast unknown, or else one. */
export function multirateBlocks(model: CompiledModel, step: number): MultirateBlock[] {
  const { context } = model;
  const counts = (context.partition ?? []).map((block) => stepsIn(step, block.step ?? step));
  const blocks = chooseBlocks(model, step, true);
  if (context.fast.length > 0 || context.ratio !== undefined) {
    if (largest(counts) > 1) throw invalidOption('Give steps either in --partition or by --fast and --ratio');
    const split = splitUnknowns(model);
    const ratio = chooseRatio(context, split);
    const isFast = new Set(split.fast);
    for (const [k, block] of blocks.entries()) counts[k] = block.some((unknown) => isFast.has(unknown)) ? ratio : 1;
  }
  const distinct = [...new Set(counts)].sort((a, b) => a - b);
  if (distinct.some((count, k) => k > 0 && count % distinct[k - 1] !== 0)) {
    throw invalidOption(`Each block's step must divide every longer one, but they take ${distinct.join(', ')} steps`);
  }
  return compileDecoupled(model, blocks).map((solver, k) => ({ solver, steps: counts[k] ?? 1 }));
}

function stepsIn(macroStep: number, step: number): number {
  refuseTooMany(macroStep, step);
  const count = ceiling(macroStep / step);
  if (Math.abs(count * step - macroStep) <= 1e-6 * macroStep) return count;
  throw invalidOption(`A block's step of ${rounded(step)} does not divide the macro step of ${rounded(macroStep)}`);
}
