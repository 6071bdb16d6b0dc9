export interface Workload {
  readonly order: number;
  readonly fineOrder: number;
  /** The cost of the fine steps in one macro step, over that of the compound step. */
  readonly fineCost: number;
  /** In units of the tolerance, after the safety factor. */
  readonly fineError: number;
  readonly interfaceError: number;
}

const BISECTIONS = 30;

/**
 * The share of the active tolerance to give to the interface, so that the work is least (Verhoeven and others 2008).
 * For equal orders K it is 1 / (1 + g^((K + 1) / (K + 2))); the paper misprints that last exponent.
 */
export function bestBalance({ order, fineOrder, fineCost, fineError, interfaceError }: Workload): number {
  const coarsePower = 1 / (order + 1);
  const finePower = 1 / (fineOrder + 1);
  const g = (fineCost * fineError ** finePower) / interfaceError ** coarsePower;
  let low = 0;
  let high = 1;
  for (let k = 0; k < BISECTIONS; k++) {
    const w = (low + high) / 2;
    if (g * (order + 1) * w ** (1 + coarsePower) < (fineOrder + 1) * (1 - w) ** (1 + finePower)) low = w;
    else high = w;
  }
  return low;
}
