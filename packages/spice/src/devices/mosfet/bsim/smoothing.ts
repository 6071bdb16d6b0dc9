/** The functions with which BSIM joins its regions, and keeps its terms in range. */
import type { Expr, Term } from '@waverelax/model';
import { math } from './notation.ts';

/** The exponential, constant where its argument passes ±34. */
export const boundedExp = (x: Term): Expr => math`exp(min(max(${x}, -34), 34))`;

/** log(1 + exp(x)), which never quite reaches 0. */
export const softPlus = (x: Term): Expr => math`${x} > 34 ? ${x} : log(1 + exp(max(${x}, -34)))`;

/** `x` down to `knee`, and below that a hyperbola with the same slope there, which tends to `floor`. */
export function easedAbove(x: Term, knee: number, floor = knee / 2): Expr {
  return math`${x} >= ${knee} ? ${x} : ${floor} + ${(knee - floor) ** 2} / (${2 * knee - floor} - ${x})`;
}

/** max(x, 0), with a corner that is rounded to the height sqrt(`rounding`) / 2. */
export const smoothRamp = (x: Term, rounding: Term): Expr => math`0.5 * (${x} + sqrt(${x}^2 + ${rounding}))`;

/** min(x, limit), with a corner of about the width `delta`. It is exact at x = 0 if the limit is positive. */
export function smoothMin(x: Term, limit: Term, delta: Term): Expr {
  return math`${limit} - ${smoothRamp(math`${limit} - ${delta} - ${x}`, math`4 * ${delta} * abs(${limit})`)}`;
}

/** `smoothMin` for a drain voltage and its saturation value, in a form that loses no digits near 0. */
export function saturating(vds: Expr, vdsat: Expr, delta: Term): Expr {
  const root = math`sqrt((${vdsat} - ${vds} - ${delta})^2 + 4 * ${delta} * ${vdsat})`;
  return math`2 * ${vdsat} * ${vds} / (${vdsat} + ${vds} + ${delta} + ${root})`;
}
