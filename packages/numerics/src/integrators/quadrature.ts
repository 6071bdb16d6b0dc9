/** Nodes in [0, 1], ascending, and weights that sum to 1. */
export interface QuadratureRule {
  readonly nodes: readonly number[];
  readonly weights: readonly number[];
}

/** The Legendre polynomial of that degree, moved to [0, 1], and its slope. Its square integrates to 1/(2 degree + 1). */
export function legendre(degree: number, at: number): { value: number; slope: number } {
  const x = 2 * at - 1;
  let previous = 0;
  let value = 1;
  let slope = 0;
  for (let k = 0; k < degree; k++) {
    slope = x * slope + (k + 1) * value;
    [previous, value] = [value, ((2 * k + 1) * x * value - k * previous) / (k + 1)];
  }
  return { value, slope: 2 * slope };
}

const NEWTON_ITERATIONS = 8;

/** The Gauss-Legendre rule, exact for polynomials of degree below 2 `count`. */
export function gaussRule(count: number): QuadratureRule {
  const nodes = Array.from({ length: count }, (_, k) => {
    let node = (1 - Math.cos((Math.PI * (k + 0.75)) / (count + 0.5))) / 2;
    for (let iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
      const { value, slope } = legendre(count, node);
      node -= value / slope;
    }
    return node;
  });
  return { nodes, weights: nodes.map((node) => 1 / (node * (1 - node) * legendre(count, node).slope ** 2)) };
}
