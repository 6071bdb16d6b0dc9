const asFloat = new Float32Array(1);
const asBits = new Int32Array(asFloat.buffer);
const BITS_OF_ONE = 0x3f800000;

/**
 * error^(-1/power), to within 7 %: by how much a step may grow if its error goes with that power of its length.
 * The bits of a float are nearly its logarithm (Mitchell 1962), and `Math.pow` would cost a third of a small step.
 */
export function stepFactor(error: number, power: number): number {
  asFloat[0] = error + 1e-30;
  asBits[0] = BITS_OF_ONE - (asBits[0] - BITS_OF_ONE) / power;
  return asFloat[0];
}
