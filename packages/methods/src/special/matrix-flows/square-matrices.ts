import { addScaled, createLinearSolver, densePattern, type LinearSolver, maxNorm } from '@waverelax/numerics';

/** The coefficients of the diagonal Padé approximant of degree 6 to the exponential, exact to rounding for norms to ½. */
const PADE = [1, 1 / 2, 5 / 44, 1 / 66, 1 / 792, 1 / 15840, 1 / 665280];

/** Arithmetic on small square matrices of one size, stored by column. Results are new arrays. */
export class SquareMatrices {
  readonly identity: Float64Array;
  private readonly solver: LinearSolver;

  constructor(readonly size: number) {
    this.identity = new Float64Array(size * size).map((_, entry) => Number(entry % (size + 1) === 0));
    this.solver = createLinearSolver(densePattern(size));
  }

  scaled(factor: number, a: Float64Array): Float64Array {
    return a.map((entry) => factor * entry);
  }

  /** a + `factor` b. */
  sum(a: Float64Array, factor: number, b: Float64Array): Float64Array {
    const result = a.slice();
    addScaled(result, factor, b);
    return result;
  }

  product(a: Float64Array, b: Float64Array): Float64Array {
    const { size } = this;
    const result = new Float64Array(size * size);
    for (let column = 0; column < size; column++) {
      for (let k = 0; k < size; k++) {
        const factor = b[column * size + k];
        for (let row = 0; row < size; row++) result[column * size + row] += a[k * size + row] * factor;
      }
    }
    return result;
  }

  commutator(a: Float64Array, b: Float64Array): Float64Array {
    return this.sum(this.product(a, b), -1, this.product(b, a));
  }

  /** All NaN if the matrix is singular. */
  inverse(a: Float64Array): Float64Array {
    const { size, solver } = this;
    const result = this.identity.slice();
    solver.reset();
    if (!solver.factor(a)) return result.fill(Number.NaN);
    for (let column = 0; column < size; column++) solver.solve(result.subarray(column * size, (column + 1) * size));
    return result;
  }

  /** By scaling and squaring (Moler and Van Loan 2003). */
  exponential(a: Float64Array): Float64Array {
    const bound = this.size * maxNorm(a);
    const squarings = bound > 0.5 && Number.isFinite(bound) ? Math.ceil(Math.log2(bound)) + 1 : 0;
    const small = this.scaled(2 ** -squarings, a);
    const numerator = new Float64Array(a.length);
    const denominator = new Float64Array(a.length);
    let power = this.identity;
    for (const [k, coefficient] of PADE.entries()) {
      if (k > 0) power = this.product(power, small);
      addScaled(numerator, coefficient, power);
      addScaled(denominator, (-1) ** k * coefficient, power);
    }
    let result = this.product(this.inverse(denominator), numerator);
    for (let k = 0; k < squarings; k++) result = this.product(result, result);
    return result;
  }
}

/** A map Ψ from a Lie algebra to its group, with Ψ(-Ω) the inverse of Ψ(Ω). */
export interface Chart {
  map(omega: Float64Array): Float64Array;
  /** The Ω' that makes Ψ(Ω)' = `generator` Ψ(Ω). */
  slope(omega: Float64Array, generator: Float64Array): Float64Array;
}

/** The series of its slope is cut off where order 4 allows. */
export const exponentialChart = (matrices: SquareMatrices): Chart => ({
  map: (omega) => matrices.exponential(omega),
  slope(omega, generator) {
    const once = matrices.commutator(omega, generator);
    return matrices.sum(matrices.sum(generator, -1 / 2, once), 1 / 12, matrices.commutator(omega, once));
  },
});

/** Cheaper, but it maps only into groups that keep a quadratic form, such as the rotations. */
export function cayleyChart(matrices: SquareMatrices): Chart {
  const shifted = (sign: number, omega: Float64Array): Float64Array => matrices.sum(matrices.identity, sign / 2, omega);
  return {
    map: (omega) => matrices.product(matrices.inverse(shifted(-1, omega)), shifted(1, omega)),
    slope: (omega, generator) => matrices.product(matrices.product(shifted(-1, omega), generator), shifted(1, omega)),
  };
}
