import type { FactorStructure } from './elimination.ts';
import { FactorStorage, LuArithmetic } from './lu-arithmetic.ts';
import type { Entries, Ordering } from './ordering.ts';
import { inverted, transposed } from './pattern.ts';
import { Supernodes } from './supernodes.ts';

export type Arithmetic = Pick<LuArithmetic, 'compute' | 'solve'>;

/** Says where the arithmetic of a factorisation runs: here, or in a compiled copy of `LuArithmetic`. */
export type ArithmeticHost = (factors: SparseFactors) => Arithmetic;

class PlainStorage extends FactorStorage {
  private next = 0;

  constructor(private readonly indices: readonly Int32Array[]) {
    super();
  }

  nextIndices(): Int32Array {
    return this.indices[this.next++];
  }

  doubles(length: number): Float64Array {
    return new Float64Array(length);
  }
}

export const plainArithmetic: ArithmeticHost = ({ size, stageCount, indices }) =>
  new LuArithmetic(size, stageCount, new PlainStorage(indices));

/** The structure of L and U for one choice of pivots. */
export class SparseFactors {
  readonly size: number;
  readonly stageCount: number;
  readonly factorCost: number;
  readonly solveCost: number;
  readonly pivotRows: Int32Array;
  /** In the order in which `LuArithmetic` asks for them, and how many doubles it asks for in all. */
  readonly indices: readonly Int32Array[];
  readonly doubleCount: number;
  readonly arithmetic: Arithmetic;

  constructor(ordering: Ordering, structure: FactorStructure, host: ArithmeticHost) {
    const { pivotRows } = structure;
    const { columns, stageStarts } = ordering;
    const { size } = structure.lower;
    const stepOfRow = inverted(pivotRows);
    const within = renumbered(ordering.withinStages, stepOfRow);
    const between = renumbered(ordering.betweenStages, stepOfRow);
    const lower = transposed(transposed(structure.lower));
    const upper = transposed(structure.upper);
    const upperByColumn = transposed(upper);

    const steps = new Int32Array(size);
    let updateCost = 0;
    for (let step = 0; step < size; step++) {
      steps[step] = step;
      const below = lower.columnStarts[step + 1] - lower.columnStarts[step];
      updateCost += below * (upper.columnStarts[step + 1] - upper.columnStarts[step]);
    }
    const supernodes = new Supernodes(lower);
    const panelLists = [
      supernodes.panelsOf(upperByColumn.columnStarts, upperByColumn.rows),
      supernodes.panelsOf(stageStarts, steps),
      new Supernodes(upper).panelsOf(stageStarts, steps),
    ];
    this.indices = [
      ...[pivotRows, columns, stageStarts],
      ...[within, between].flatMap(({ columnStarts, rows, sources }) => [columnStarts, rows, sources]),
      ...[upperByColumn.columnStarts, upperByColumn.rows, upperByColumn.origins],
      ...[lower, upper].flatMap(({ columnStarts, rows }) => [columnStarts, rows]),
      ...panelLists.flatMap(({ starts, panels }) => [starts, panels]),
    ];

    const entryCount = lower.columnStarts[size] + upper.columnStarts[size] + between.rows.length;
    this.size = size;
    this.stageCount = stageStarts.length - 1;
    this.pivotRows = pivotRows;
    this.doubleCount = entryCount + 3 * size;
    this.factorCost = updateCost + lower.columnStarts[size] + size;
    this.solveCost = entryCount + size;
    this.arithmetic = host(this);
  }
}

function renumbered({ size, columnStarts, rows, sources }: Entries, stepOfRow: Int32Array): Entries {
  const steps = new Int32Array(columnStarts[size]);
  for (let k = 0; k < steps.length; k++) steps[k] = stepOfRow[rows[k]];
  return { size, columnStarts, rows: steps, sources };
}
