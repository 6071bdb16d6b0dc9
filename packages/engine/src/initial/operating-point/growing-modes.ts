/** Finds the solutions e^(λt) of a circuit, linearised at its start, that grow. */
import { compileWhole } from '@waverelax/kernel';
import type { Equations } from '@waverelax/model';
import { addScaled, createLinearSolver, dot, euclideanNorm, irregular } from '@waverelax/numerics';
import { dominantDirection, type LinearMap } from '../../partition/loops/spectral-radius.ts';

export interface GrowingMode {
  /** The real part of λ, and its modulus. */
  readonly growth: number;
  readonly speed: number;
  readonly oscillates: boolean;
  /** A displacement along it, in units of `scales`. */
  readonly shape: Float64Array;
}

interface Multiplier {
  readonly real: number;
  readonly imaginary: number;
  /** The share of a step that it does not explain. */
  readonly misfit: number;
}

/** Each search sees the modes within about this factor of its own speed. */
const SPEED_RATIO = 16;
/** An algebraic unknown has a multiplier of -1, which rounding may enlarge by this much. */
const ROUNDED_MULTIPLIER = 1 + 1e-5;
/** A chain of amplifiers has passing growth. It dies away in so many restarts, and a true mode does not. */
const RESTARTS = 6;
const EXACT_FIT = 1e-6;
/** As a share of the growth in one step. */
const LOOSE_FIT = 0.2;
/** Shares by which two findings may differ. */
const SAME_MODE = 0.01;
const CONFIRMED = 0.3;

/**
 * A step of the trapezoidal rule of length 2/c multiplies a mode by (c + λ)/(c - λ), which lies outside the unit circle
 * just if the mode grows: the Cayley transform (Meerbergen and Roose 1996). It is tried with one c after another.
 */
export function growingModes(
  equations: Equations,
  time: number,
  x: Float64Array,
  scales: Float64Array,
  { slowest, fastest }: { slowest: number; fastest: number },
): GrowingMode[] {
  const { kernels, part } = compileWhole(equations);
  const { size, columnStarts, rows } = part.pattern;
  const matrixOf = (valueWeight: number, rateWeight: number): Float64Array => {
    kernels.values.set(x);
    kernels.linearize(part, time, valueWeight, rateWeight);
    return kernels.matrix.slice(0, rows.length);
  };
  const conductances = matrixOf(1, 0);
  const capacitances = matrixOf(0, 1);
  const solver = createLinearSolver(part.pattern);
  /** It serves until the next is made. */
  const stepWith = (c: number): LinearMap | undefined => {
    solver.reset();
    if (!solver.factor(conductances.map((conductance, k) => conductance + c * capacitances[k]))) return undefined;
    return (before) => {
      const after = new Float64Array(size);
      for (let column = 0; column < size; column++) {
        const change = 2 * c * before[column] * scales[column];
        for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++)
          after[rows[k]] += capacitances[k] * change;
      }
      solver.solve(after);
      for (let i = 0; i < size; i++) after[i] = after[i] / scales[i] - before[i];
      return after;
    };
  };
  /** Rounding splits a multiple pole, as of a chain of integrators, into modes that change with c. */
  const isConfirmed = ({ shape, growth, speed }: GrowingMode): boolean => {
    const step = stepWith(2 * speed);
    const again = step && modeOf(multiplierOf(step, shape), 2 * speed, shape);
    return again !== undefined && isNear(again.growth, growth, CONFIRMED) && isNear(again.speed, speed, CONFIRMED);
  };

  const modes: GrowingMode[] = [];
  for (let c = slowest * Math.sqrt(SPEED_RATIO); c < fastest; c *= SPEED_RATIO) {
    const step = stepWith(c);
    const mode = step && dominantMode(step, size, c);
    if (!mode || mode.growth < slowest || mode.speed > fastest) continue;
    if (!modes.some(({ speed }) => isNear(mode.speed, speed, SAME_MODE)) && isConfirmed(mode)) modes.push(mode);
  }
  return modes;
}

const isNear = (value: number, other: number, share: number): boolean => Math.abs(value - other) < share * other;

/** Undefined unless it grows. */
function dominantMode(step: LinearMap, size: number, c: number): GrowingMode | undefined {
  let shape: Float64Array = new Float64Array(size).map((_, i) => irregular(i));
  for (let restart = 1; restart <= RESTARTS; restart++) {
    const { radius, direction } = dominantDirection(step, shape);
    if (!(radius > ROUNDED_MULTIPLIER)) return undefined;
    shape = direction;
    const multiplier = multiplierOf(step, shape);
    const excess = Math.hypot(multiplier.real, multiplier.imaginary) - 1;
    if (multiplier.misfit < (restart < RESTARTS ? EXACT_FIT : LOOSE_FIT * excess)) return modeOf(multiplier, c, shape);
  }
  return undefined;
}

function modeOf({ real, imaginary }: Multiplier, c: number, shape: Float64Array): GrowingMode {
  const denominator = Math.hypot(real + 1, imaginary);
  return {
    growth: (c * (real ** 2 + imaginary ** 2 - 1)) / denominator ** 2,
    speed: (c * Math.hypot(real - 1, imaginary)) / denominator,
    oscillates: imaginary > 0,
    shape,
  };
}

/** Fits a real multiplier to one step from `first`, or else two multipliers to two steps. Returns the larger. */
function multiplierOf(step: LinearMap, first: Float64Array): Multiplier {
  const second = step(first);
  const along = dot(first, second) / dot(first, first);
  const across = second.slice();
  addScaled(across, -along, first);
  const misfit = euclideanNorm(across) / euclideanNorm(second);
  if (misfit < EXACT_FIT) return { real: along, imaginary: 0, misfit };

  // In the plane of `first` and `across`, a step is the matrix [along, back; 1, kept].
  const third = step(across);
  const back = dot(first, third) / dot(first, first);
  const kept = dot(across, third) / dot(across, across);
  addScaled(third, -back, first);
  addScaled(third, -kept, across);
  const mean = (along + kept) / 2;
  const discriminant = mean ** 2 - (along * kept - back);
  return {
    real: mean + Math.sign(mean) * Math.sqrt(Math.max(discriminant, 0)),
    imaginary: Math.sqrt(Math.max(-discriminant, 0)),
    misfit: euclideanNorm(third) / euclideanNorm(second),
  };
}
