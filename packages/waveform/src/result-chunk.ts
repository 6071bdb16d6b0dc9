/** Consecutive rows of a result. */
export interface ResultChunk {
  readonly times: Float64Array;
  /** Row after row: signal j at `times[k]` is `values[k * signalCount + j]`. */
  readonly values: Float64Array;
}
