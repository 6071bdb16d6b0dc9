import { DisjointSets } from '@waverelax/model';
import type { MethodContext } from '../../contracts/method.ts';
import { numberOption } from '../../tools/options.ts';
import { invalidOption, listNames, unsuitable } from '../../tools/refusals.ts';
import { largest } from '../../tools/vectors.ts';
import type { CondensedModel } from '../structure/condensed-model.ts';
import type { LinearForm } from '../structure/linear-form.ts';

/** The unknowns of the fast side, then those of the slow one. */
export type Sides = readonly [readonly number[], readonly number[]];

export const SUBSTEP_OPTIONS = { slowSubsteps: 'Steps of the slow side in one --step (default 1)' };

/** The steps of the fast and of the slow side in one macro step. */
export function substepCounts(context: MethodContext): [number, number] {
  return [context.ratio ?? 1, numberOption(context, 'slowSubsteps', { least: 1, most: 1e6, whole: true }) ?? 1];
}

/**
 * Cuts `members` in two. `--fast` names one side; without it, the members must fall into two groups, of which the
 * one with the higher rates is fast.
 * @param groupOf Members of one group stay together.
 */
export function findSides(
  condensed: CondensedModel,
  form: LinearForm,
  members: readonly number[],
  groupOf: (unknown: number) => number,
): Sides {
  const { context } = condensed.model;
  const split = (groups: ReadonlySet<number>): Sides => [
    members.filter((member) => groups.has(groupOf(member))),
    members.filter((member) => !groups.has(groupOf(member))),
  ];
  if (context.fast.length > 0) {
    const sides = split(new Set(condensed.positionsOf(context.fast).map(groupOf)));
    if (sides.every((side) => side.length > 0)) return sides;
    throw invalidOption(`--fast leaves the ${sides[0].length === 0 ? 'fast' : 'slow'} side without unknowns`);
  }
  const groups = [...new Set(members.map(groupOf))];
  if (groups.length !== 2) {
    const message = `This method needs two sides, and the model falls into ${groups.length}`;
    throw unsuitable(message, 'Name the unknowns of one side with --fast.');
  }
  const [one, other] = split(new Set([groups[0]]));
  const sides: Sides = highestRate(form, one) >= highestRate(form, other) ? [one, other] : [other, one];
  context.explain(`The fast side is ${listNames(condensed.names, sides[0])}, whose equations have the higher rates.`);
  return sides;
}

function highestRate({ mass, stiffness }: LinearForm, side: readonly number[]): number {
  const [masses, rates] = [mass, stiffness].map((matrix) => {
    const sums = new Float64Array(side.length);
    matrix.part(side, side).forEach((row, _column, value) => {
      sums[row] += Math.abs(value);
    });
    return sums;
  });
  return largest(rates.map((rate, row) => (masses[row] > 0 ? rate / masses[row] : 0)));
}

/** Groups the unknowns that the matrices' entries join, directly or not, where `joins` allows. */
export function connectedGroups(
  matrices: readonly LinearForm['mass'][],
  joins: (row: number, column: number) => boolean,
): (unknown: number) => number {
  const sets = new DisjointSets(matrices[0].rowCount);
  for (const matrix of matrices) {
    matrix.forEach((row, column) => {
      if (joins(row, column)) sets.join(row, column);
    });
  }
  return (unknown) => sets.find(unknown);
}
