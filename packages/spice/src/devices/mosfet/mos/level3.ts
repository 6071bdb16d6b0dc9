/** The semi-empirical model of Vladimirescu and Liu (1980, section 3), with SPICE3f's continuous length modulation. */
import {
  add,
  div,
  type Expr,
  exp,
  less,
  max,
  min,
  mul,
  neg,
  ONE,
  pow,
  product,
  select,
  sqrt,
  square,
  sub,
  sum,
  ZERO,
} from '@waverelax/model';
import type { Settings } from '../../../netlist/settings.ts';
import { SILICON_PERMITTIVITY } from '../../physics.ts';
import { depletionRoot } from './depletion-root.ts';
import { type ChannelModel, type Process, type Size, surfaceStateRatio } from './process.ts';

/** Scales `eta`, the drain's lowering of the threshold. */
const STATIC_FEEDBACK = 8.15e-22;
/** Keeps quotients by the saturation voltage finite in a channel that is cut off. */
const TINY_VOLTAGE = 1e-9;

/** The share of the body charge that the gate controls, from a trapezoid with rounded junctions (Dang 1979). */
function shortChannelFactor(process: Process, junctionDepth: number, size: Size, root: Expr): Expr {
  if (junctionDepth <= 0 || process.depletionDepth === 0) return ONE;
  const plane = mul(process.depletionDepth / junctionDepth, root);
  const cylinder = sum([0.0631353, mul(0.8013292, plane), mul(-0.01110777, square(plane))]);
  const overlap = process.lateralDiffusion / junctionDepth;
  const reach = mul(add(cylinder, overlap), sqrt(sub(1, square(div(plane, add(1, plane))))));
  return sub(1, product([junctionDepth, size.inverseLength, sub(reach, overlap)]));
}

export function level3(settings: Settings, process: Process): ChannelModel {
  const { phi, oxide, thermal } = process;
  const feedback = (settings.number('eta', 0) * STATIC_FEEDBACK) / oxide;
  const narrowing = (settings.number('delta', 0) * Math.PI * SILICON_PERMITTIVITY) / (2 * oxide);
  const junctionDepth = settings.number('xj', 0);
  const surfaceStates = surfaceStateRatio(settings, process);
  const theta = settings.number('theta', 0);
  const greatestSpeed = settings.number('vmax', 0);
  const spreading = Math.max(settings.number('kappa', 0.2), 0) * process.depletionDepth ** 2;

  /** By how much the depletion layer of the drain shortens the channel. */
  const shortening = (vds: Expr, saturationVoltage: Expr, critical: Expr, size: Size): Expr => {
    if (spreading === 0) return ZERO;
    const beyond = max(sub(vds, saturationVoltage), 0);
    const divisor = add(saturationVoltage, TINY_VOLTAGE);
    if (greatestSpeed <= 0) {
      const onset = pow(div(min(vds, divisor), divisor), 4);
      return mul(sqrt(mul(spreading, add(beyond, mul(1 / 8, divisor)))), onset);
    }
    const half = product([spreading / 2, size.inverseLength, critical, add(1, div(critical, divisor))]);
    const gain = mul(spreading, beyond);
    return div(gain, add(sqrt(add(square(half), gain)), half));
  };

  return ({ vgs, vds, vbs }, size) => {
    const root = depletionRoot(phi, neg(vbs));
    const gamma = mul(process.gamma, shortChannelFactor(process, junctionDepth, size, root));
    const narrow = mul(narrowing, size.inverseWidth);
    const bodyCharge = add(mul(gamma, root), mul(narrow, square(root)));
    const threshold = sum([process.builtIn, bodyCharge, product([-feedback, pow(size.inverseLength, 3), vds])]);
    const gammaOverRoot = div(gamma, root);
    const bodyFactor = sum([1, mul(0.25, gammaOverRoot), narrow]);

    const slopeVoltage = mul(thermal, add(1 + surfaceStates, mul(0.5, add(gammaOverRoot, narrow))));
    const margin = surfaceStates === 0 ? ZERO : slopeVoltage;
    const overdrive = sub(vgs, add(threshold, margin));
    const weakening = surfaceStates === 0 ? 1 : exp(div(min(overdrive, 0), slopeVoltage));
    const drive = add(max(overdrive, 0), margin);

    const slowness = add(1, mul(theta, drive));
    const pinchOff = div(drive, bodyFactor);
    const critical = product([greatestSpeed / process.mobility, size.length, slowness]);
    const saturationVoltage =
      greatestSpeed > 0 ? sub(add(pinchOff, critical), sqrt(add(square(pinchOff), square(critical)))) : pinchOff;
    const drop = min(vds, saturationVoltage);
    const velocityLimit = greatestSpeed > 0 ? add(1, div(drop, critical)) : 1;

    // Beyond half its length the channel shrinks ever more slowly, and never punches through.
    const lost = mul(shortening(vds, saturationVoltage, critical, size), size.inverseLength);
    const lengthGain = select(less(lost, 0.5), div(1, sub(1, lost)), mul(4, lost));
    const squareLaw = mul(sub(drive, product([0.5, bodyFactor, drop])), drop);
    const current = div(product([size.beta, squareLaw, lengthGain, weakening]), mul(slowness, velocityLimit));
    return { current, overdrive, saturationVoltage };
  };
}
