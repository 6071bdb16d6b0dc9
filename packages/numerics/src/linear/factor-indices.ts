import { diagonalStructure, type FactorStructure } from './elimination.ts';
import { type Ordering, orderForElimination } from './ordering.ts';
import { type Entries, inverted, type Pattern, transposed } from './pattern.ts';
import { Supernodes } from './supernodes.ts';

/** The places of some arrays among the indices. */
export const PIVOT_ROWS = 0;
export const COLUMNS = 1;
export const STAGE_STARTS = 2;
export const BETWEEN_STARTS = 6;
export const LOWER_STARTS = 12;
export const UPPER_STARTS = 14;

/**
 * The symbolic analysis of a pattern: the indices of its factors if every pivot is on the diagonal.
 * @param rowOfColumn A complete matching.
 */
export function analysePattern(pattern: Pattern, rowOfColumn: Int32Array): Int32Array[] {
  const ordering = orderForElimination(pattern, rowOfColumn);
  return factorIndices(ordering, diagonalStructure(ordering));
}

/** The index arrays of L and U, in the order in which `LuArithmetic` asks for them. */
export function factorIndices(ordering: Ordering, structure: FactorStructure): Int32Array[] {
  const { pivotRows } = structure;
  const { columns, stageStarts, withinStages: within, betweenStages: between } = ordering;
  const stepOfRow = inverted(pivotRows);
  const lower = transposed(transposed(structure.lower));
  const upper = transposed(structure.upper);
  const upperByColumn = transposed(upper);

  const steps = new Int32Array(lower.size);
  for (let step = 0; step < steps.length; step++) steps[step] = step;
  const supernodes = new Supernodes(lower);
  const updates = supernodes.panelsOf(upperByColumn.columnStarts, upperByColumn.rows);
  const lowerPanels = supernodes.panelsOf(stageStarts, steps);
  const upperPanels = new Supernodes(upper).panelsOf(stageStarts, steps);
  // biome-ignore format: a line for each part of the factors
  return [
    pivotRows, columns, stageStarts,
    within.columnStarts, stepsOf(within, stepOfRow), within.sources,
    between.columnStarts, stepsOf(between, stepOfRow), between.sources,
    upperByColumn.columnStarts, upperByColumn.rows, upperByColumn.sources,
    lower.columnStarts, lower.rows,
    upper.columnStarts, upper.rows,
    updates.starts, updates.panels,
    lowerPanels.starts, lowerPanels.panels,
    upperPanels.starts, upperPanels.panels,
  ];
}

function stepsOf(entries: Entries, stepOfRow: Int32Array): Int32Array {
  const steps = new Int32Array(entries.columnStarts[entries.size]);
  for (let k = 0; k < steps.length; k++) steps[k] = stepOfRow[entries.rows[k]];
  return steps;
}
