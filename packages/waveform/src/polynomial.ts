// Polynomials of degree 5, as six coefficients in rising powers from `at` on.

/** By the scheme of Estrin (1960), whose three pairs do not wait for each other as Horner's terms do. */
export function polynomialValue(c: Float64Array, at: i32, s: number): number {
  const squared = s * s;
  const higher = c[at + 2] + s * c[at + 3] + squared * (c[at + 4] + s * c[at + 5]);
  return c[at] + s * c[at + 1] + squared * higher;
}

export function polynomialSlope(c: Float64Array, at: i32, s: number): number {
  return c[at + 1] + s * (2 * c[at + 2] + s * (3 * c[at + 3] + s * (4 * c[at + 4] + s * 5 * c[at + 5])));
}

/** A bound on how far the polynomial strays from its value at 0 while |s| ≤ `length`. */
export function polynomialSwing(c: Float64Array, at: i32, length: number): number {
  let swing = 0.0;
  for (let power = 5; power >= 1; power--) swing = length * (swing + Math.abs(c[at + power]));
  return swing;
}

/** A bound on how far the polynomial strays from its chord over the `length` before 0. */
export function polynomialBend(c: Float64Array, at: i32, length: number): number {
  let curvature = 0.0;
  for (let power = 5; power >= 2; power--)
    curvature = length * curvature + power * (power - 1) * Math.abs(c[at + power]);
  return (curvature * length * length) / 8;
}

/** Re-expands the polynomial about `origin`. */
export function shiftPolynomial(c: Float64Array, at: i32, origin: number): void {
  for (let done = 0; done < 5; done++) {
    for (let power = 4; power >= done; power--) c[at + power] += origin * c[at + power + 1];
  }
}
