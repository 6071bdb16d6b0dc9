export const PAGE_BYTES = 65536;

/** Byte addresses of the scalars that every kernel may read. The first page is left to code that shares the memory. */
export const CONTROL = { time: PAGE_BYTES, valueWeight: PAGE_BYTES + 8, rateWeight: PAGE_BYTES + 16 } as const;

/** All that 32-bit addresses reach. */
export const MAX_PAGES = 65536;

/** Programs and instance records follow the controls. */
export const TABLES_START = PAGE_BYTES + 32;

/**
 * Byte offsets in a program: the list of kernel calls that evaluates one set of rows.
 * The header says how many bytes of results to clear first.
 */
export const PROGRAM = { vectorBytes: 0, matrixBytes: 4, end: 8, calls: 12 } as const;
export const CALL = { kernel: 0, records: 4, recordsEnd: 8, bytes: 12 } as const;

/** Byte addresses of the work arrays. Records hold offsets from these. */
export interface Layout {
  readonly values: number;
  readonly rates: number;
  readonly residuals: number;
  readonly matrix: number;
  readonly constants: number;
}

/** One instance is evaluated at a time, or two in the lanes of f64x2. */
export type Lanes = 1 | 2;

export const alignUp = (bytes: number, multiple: number): number => Math.ceil(bytes / multiple) * multiple;
