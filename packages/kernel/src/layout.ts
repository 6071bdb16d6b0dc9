/** Byte addresses of the scalars that every kernel may read. */
export const CONTROL = { time: 0, valueWeight: 8, rateWeight: 16 } as const;

/** Programs and instance records follow the controls. */
export const TABLES_START = 32;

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
