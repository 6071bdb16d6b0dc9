import { literal } from './measures.ts';

/** A smooth nonlinear system with a slow and a fast term, and its value at time 1. */
export const TWO_TERMS = `
  model TwoTerms
    Real y[2](start = {1, 0.5}, each fixed = true);
    Real g[2] = {5*y[2], -5*y[1] - y[2]^3};
  equation
    der(y[1]) = -y[1]*y[2] + g[1];
    der(y[2]) = sin(y[1]) + g[2];
  end TwoTerms;`;
export const TWO_TERMS_AT_1 = [-0.61758795432002, 0.65462892962562];

export function centresOf(widths) {
  let edge = 0;
  return widths.map((width) => {
    edge += width;
    return edge - width / 2;
  });
}

/** Periodic first-order upwind transport at speed 1 on cells of these widths, with the fluxes F and a decay. */
export function upwindModel(widths, profile, decay = 0) {
  return `
    model Upwind
      parameter Integer N = ${widths.length};
      parameter Real dx[N] = ${literal(widths)};
      Real u[N](start = ${literal(centresOf(widths).map(profile))}, each fixed = true);
      Real F[N] = u;
      Real loss[N] = {-${decay}*u[i]^2 for i in 1:N};
    equation
      for i in 1:N loop
        der(u[i]) = (F[if i == 1 then N else i - 1] - F[i])/dx[i] + loss[i];
      end for;
    end Upwind;`;
}

/** A partition with one block for each cell, which holds that element of each array. */
export function cellSteps(arrays, steps) {
  return steps.map((step, k) => ({ names: arrays.map((name) => `${name}[${k + 1}]`), step }));
}

/** The names of the elements `first` to `last` of an array. */
export function elements(array, first, last) {
  return Array.from({ length: last - first + 1 }, (_, k) => `${array}[${first + k}]`);
}
