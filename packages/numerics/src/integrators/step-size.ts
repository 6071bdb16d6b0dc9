/**
 * About error^(-1/power), for powers 1 to 6: by how much a step may grow if its error goes with that power of its
 * length. Square roots come near enough, and `Math.pow` would cost a third of a small step.
 */
export function stepFactor(error: number, power: i32): number {
  const factor = 1 / (error + 1e-30);
  if (power === 1) return factor;
  const second = Math.sqrt(factor);
  if (power === 2) return second;
  const fourth = Math.sqrt(second);
  if (power === 4) return fourth;
  const eighth = Math.sqrt(fourth);
  const sixteenth = Math.sqrt(eighth);
  if (power === 3) return fourth * sixteenth;
  return eighth * (power === 5 ? sixteenth : Math.sqrt(sixteenth));
}
