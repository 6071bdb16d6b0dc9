const SMALLEST_DAMPING = 1e-12;
/** Damped steps can be drawn to where the Jacobian is singular. So many times, a full step may escape from there. */
const MAX_ESCAPES = 2;

/**
 * Damps Newton steps by the natural monotonicity test (Deuflhard 2004, section 3.3), which measures residuals through
 * the inverse Jacobian, so that their units do not matter.
 */
export class LineSearch {
  private readonly origin: Float64Array;
  private readonly direction: Float64Array;
  private escapes = 0;

  /** @param correctAgain Fills `correction` for the present `x`, with the factors in hand. */
  constructor(
    private readonly x: Float64Array,
    private readonly correction: Float64Array,
    private readonly nominal: Float64Array,
    private readonly correctAgain: () => void,
  ) {
    this.origin = new Float64Array(correction.length);
    this.direction = new Float64Array(correction.length);
  }

  /** Call before each solve. */
  reset(): void {
    this.escapes = 0;
  }

  /**
   * Subtracts `correction` or a part of it from `x`, and replaces it by the one that follows. Returns false, with `x`
   * as it was, if no part helps.
   * @param mayBeNoise Whether the correction is so small that only the whole of it is worth trying.
   */
  advance(mayBeNoise: boolean): boolean {
    const { x, origin, direction, correction } = this;
    for (let k = 0; k < origin.length; k++) {
      origin[k] = x[k];
      direction[k] = correction[k];
    }
    const length = this.correctionLength();
    for (let damping = 1; damping >= (mayBeNoise ? 1 : SMALLEST_DAMPING); damping /= 2) {
      if (this.lengthAfter(damping) <= (1 - damping / 4) * length) return true;
    }
    if (!mayBeNoise && this.escapes++ < MAX_ESCAPES && Number.isFinite(this.lengthAfter(1))) return true;
    x.set(origin);
    return false;
  }

  private lengthAfter(damping: number): number {
    const { x, origin, direction } = this;
    for (let k = 0; k < origin.length; k++) x[k] = origin[k] - damping * direction[k];
    this.correctAgain();
    return this.correctionLength();
  }

  /** The largest entry, each relative to the size of its unknown. */
  private correctionLength(): number {
    const { correction, nominal, origin } = this;
    let length = 0;
    for (let k = 0; k < origin.length; k++) {
      length = Math.max(length, Math.abs(correction[k]) / (nominal[k] + Math.abs(origin[k])));
    }
    return length;
  }
}
