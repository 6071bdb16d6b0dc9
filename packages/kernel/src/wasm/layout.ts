export const PAGE_BYTES = 65536;
export const DOUBLE_BYTES = 8;
export const LOG_DOUBLE_BYTES = 3;

/** Byte addresses of the scalars that every kernel may read. The first page is left to code that shares the memory. */
export const CONTROL = {
  time: PAGE_BYTES,
  valueWeight: PAGE_BYTES + 8,
  rateWeight: PAGE_BYTES + 16,
  /** The `origin` of each work array, for kernels that are compiled apart from any layout. */
  origins: PAGE_BYTES + 24,
  /** The place of the tables of `lookup`: their address in doubles, plus `PLACE_BIAS`. */
  tables: PAGE_BYTES + 48,
} as const;

/** Added to a number, this rounds it to a whole one and leaves that in the lowest bits. */
export const PLACE_BIAS = 2 ** 52;

/** All that 32-bit addresses reach. */
export const MAX_PAGES = 65536;

/** Programs and instance records follow the controls. */
export const TABLES_START = PAGE_BYTES + 64;

/**
 * Byte offsets in a program: the list of kernel calls that evaluates one set of rows.
 * The header says how many bytes of each result to clear first.
 */
export const PROGRAM = { residuals: 0, matrix: 4, charges: 8, capacitances: 12, end: 16, calls: 20 } as const;
export const CALL = { kernel: 0, records: 4, recordsEnd: 8, bytes: 12 } as const;

export const WORK_ARRAYS = ['values', 'rates', 'residuals', 'charges', 'matrix', 'capacitances'] as const;
export type WorkArray = (typeof WORK_ARRAYS)[number];

/** Byte addresses of the work arrays, and of the constants after them. */
export type Layout = Readonly<Record<WorkArray | 'constants', number>>;

/** The index of a spare cell before each work array. Ground is read from it, and results that nobody wants go to it. */
export const ABSENT = -1;

/** Records hold offsets from the spare cell, since an offset cannot be negative. */
export const origin = (layout: Layout, array: WorkArray): number => layout[array] + 8 * ABSENT;
export const cellOffset = (index: number): number => 8 * (index - ABSENT);

/** A constant is stored twice over, ready for both lanes. */
export const CONSTANT_BYTES = 16;

/** One instance is evaluated at a time, or two in the lanes of f64x2. */
export type Lanes = 1 | 2;

export const alignUp = (bytes: number, multiple: number): number => Math.ceil(bytes / multiple) * multiple;
