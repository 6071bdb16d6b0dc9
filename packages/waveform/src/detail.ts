// The detail of a result is what its sampled unknowns did between the rows: a list of pieces, those of each unknown in
// the order of time. A piece is the place of its unknown in a row of samples, its start and end, and six coefficients
// in powers of (t - end).

export const PIECE = 9;
export const PIECE_COLUMN = 0;
export const PIECE_START = 1;
export const PIECE_END = 2;
export const PIECE_COEFFICIENTS = 3;

/** Which pieces are kept. */
export enum Detail {
  None = 0,
  /** Those in which an unknown may turn or jump, which hold all its peaks. */
  Turns = 1,
  /** All in which it moves, so that it can be sampled at any time. */
  Whole = 2,
}
