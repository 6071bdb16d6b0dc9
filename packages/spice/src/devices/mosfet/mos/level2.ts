/** The analytical model of Vladimirescu and Liu (1980, section 2). */
import {
  add,
  div,
  type Expr,
  exp,
  less,
  log,
  max,
  min,
  mul,
  neg,
  ONE,
  product,
  select,
  sqrt,
  square,
  sub,
  sum,
  type Term,
} from '@waverelax/model';
import type { Settings } from '../../../netlist/settings.ts';
import { SILICON_PERMITTIVITY } from '../../physics.ts';
import { depletionRoot } from './depletion-root.ts';
import { type Bias, type ChannelModel, type Process, type Size, surfaceStateRatio } from './process.ts';

const cube = (x: Expr): Expr => mul(x, square(x));
/** The channel length at punch-through if the doping is not given. */
const USUAL_PUNCH_THROUGH = 0.25e-6;

/** The inversion charge along the channel, per oxide capacitance, as a function of the potential v above the source. */
interface Inversion {
  /** The gate voltage less the built-in one. */
  readonly drive: Expr;
  /** The narrow-channel factor, η. */
  readonly eta: Expr;
  readonly gamma: Expr;
  readonly phi: number;
  readonly vbs: Expr;
  readonly sourceRoot: Expr;
}

/** The integral of the charge from the source up to `v`, where the depletion root is `root`. */
function chargeIntegral({ drive, eta, gamma, sourceRoot }: Inversion, v: Expr, root: Expr): Expr {
  return sub(mul(sub(drive, product([0.5, eta, v])), v), product([2 / 3, gamma, sub(cube(root), cube(sourceRoot))]));
}

function pinchOffVoltage({ drive, eta, gamma, phi, vbs }: Inversion): Expr {
  const plain = div(drive, eta);
  const halfGamma = div(mul(0.5, max(gamma, 0)), eta);
  const root = sub(sqrt(max(sum([square(halfGamma), plain, sub(phi, vbs)]), 0)), halfGamma);
  return max(sub(plain, product([2, halfGamma, root])), 0);
}

/**
 * The drain voltage at which the carriers reach their greatest speed (Baum and Beneking 1970): the charge there,
 * times `critical`, equals its integral. That is a quartic. A charge that fell linearly would give the first guess,
 * which is so near that a step of Newton's method serves in place of Ferrari's formula and its many branches.
 */
function velocitySaturationVoltage(inversion: Inversion, pinchOff: Expr, critical: Expr): Expr {
  const { drive, eta, gamma, phi, vbs } = inversion;
  const guess = sub(add(pinchOff, critical), sqrt(add(square(pinchOff), square(critical))));
  const root = depletionRoot(phi, sub(guess, vbs));
  const charge = sub(sub(drive, mul(eta, guess)), mul(gamma, root));
  const surplus = sub(mul(critical, charge), chargeIntegral(inversion, guess, root));
  const steepness = add(max(charge, 0), mul(critical, add(eta, div(mul(0.5, max(gamma, 0)), root))));
  return max(add(guess, div(surplus, steepness)), 0);
}

/** The body factor less the charge that the junctions share with the gate (Yau 1974), and its slope by -vbs. */
function shortChannelGamma(process: Process, junctionDepth: number, size: Size, roots: readonly Expr[]) {
  const { gamma, depletionDepth } = process;
  if (junctionDepth <= 0 || depletionDepth === 0) return { value: mul(gamma, ONE), slope: 0 };
  const reaches = roots.map((root) => sqrt(add(1, mul((2 * depletionDepth) / junctionDepth, root))));
  const shared = product([junctionDepth / 2, size.inverseLength, sub(sum(reaches), 2)]);
  const growth = sum(roots.map((root, k) => div(rootSlope(process.phi, root), reaches[k])));
  return {
    value: mul(gamma, sub(1, shared)),
    slope: product([(-gamma * depletionDepth) / 2, size.inverseLength, growth]),
  };
}

/** The derivative of `depletionRoot`, from its value. */
function rootSlope(phi: number, root: Expr): Expr {
  return select(less(root, Math.sqrt(phi)), mul(0.5 / phi ** 1.5, square(root)), div(0.5, root));
}

export function level2(settings: Settings, process: Process): ChannelModel {
  const { phi, oxide, depletionDepth, thermal } = process;
  const lambda = settings.number('lambda', 0);
  const narrowing = (settings.number('delta', 0) * Math.PI * SILICON_PERMITTIVITY) / (4 * oxide);
  const junctionDepth = settings.number('xj', 0);
  const surfaceStates = surfaceStateRatio(settings, process);
  const criticalOverdrive = (100 * (settings.number('ucrit', 1e4) || 1e4) * SILICON_PERMITTIVITY) / oxide;
  const mobilityExponent = settings.number('uexp', 0);
  const greatestSpeed = settings.number('vmax', 0);
  const effectiveDepth = depletionDepth / Math.sqrt(settings.number('neff', 1) || 1);
  const punchThrough = depletionDepth * Math.sqrt(process.junctionPotential) || USUAL_PUNCH_THROUGH;
  settings.allow('utra');

  /** By how much the depletion layer of the drain shortens the channel. */
  const shortening = ({ vds }: Bias, size: Size, saturationVoltage: Expr, criticalField: Expr): Term => {
    if (lambda > 0 || depletionDepth === 0) return product([lambda, vds, size.length]);
    const beyond = sub(vds, saturationVoltage);
    if (greatestSpeed <= 0) {
      const quarter = mul(0.25, beyond);
      return mul(depletionDepth, sqrt(add(quarter, sqrt(add(1, square(quarter))))));
    }
    const half = mul(effectiveDepth / 2, criticalField);
    return mul(effectiveDepth, sub(sqrt(add(square(half), max(beyond, 0))), half));
  };

  return (bias, size) => {
    const { vgs, vds, vbs } = bias;
    const sourceRoot = depletionRoot(phi, neg(vbs));
    const drainRoot = depletionRoot(phi, sub(vds, vbs));
    const narrow = mul(narrowing, size.inverseWidth);
    const builtIn = add(process.builtIn, mul(narrow, sub(phi, vbs)));
    const gamma = shortChannelGamma(process, junctionDepth, size, [sourceRoot, drainRoot]);
    const threshold = add(builtIn, mul(gamma.value, sourceRoot));

    // Weak inversion after Swanson and Meindl (1972).
    const bodyRatio = sum([mul(gamma.value, rootSlope(phi, sourceRoot)), mul(gamma.slope, sourceRoot), narrow]);
    const slopeVoltage = mul(thermal, add(1 + surfaceStates, bodyRatio));
    const onset = surfaceStates === 0 ? threshold : add(threshold, slopeVoltage);
    const overdrive = sub(vgs, onset);

    const slowing = exp(mul(-mobilityExponent, log(max(mul(1 / criticalOverdrive, overdrive), 1))));
    const criticalField = div(greatestSpeed / process.nominalMobility, slowing);
    const drive = sub(surfaceStates === 0 ? vgs : add(onset, max(overdrive, 0)), builtIn);
    const inversion: Inversion = { drive, eta: add(1, narrow), gamma: gamma.value, phi, vbs, sourceRoot };
    const pinchOff = pinchOffVoltage(inversion);
    const saturationVoltage =
      greatestSpeed > 0 ? velocitySaturationVoltage(inversion, pinchOff, mul(criticalField, size.length)) : pinchOff;
    // With no weak inversion the channel lasts until it pinches off at 0 V, which a forward body puts below threshold.
    const weakening = surfaceStates === 0 ? less(0, pinchOff) : exp(div(min(overdrive, 0), slopeVoltage));

    const remaining = sub(size.length, shortening(bias, size, saturationVoltage, criticalField));
    const length = select(
      less(remaining, punchThrough),
      div(punchThrough, sub(2, mul(1 / punchThrough, remaining))),
      remaining,
    );
    const drop = min(vds, saturationVoltage);
    const integral = chargeIntegral(inversion, drop, depletionRoot(phi, sub(drop, vbs)));
    const current = product([size.beta, slowing, div(size.length, length), integral, weakening]);
    return { current, overdrive, saturationVoltage };
  };
}
