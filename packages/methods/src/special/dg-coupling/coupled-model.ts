import type { CompiledModel } from '../../tools/compiled-model.ts';
import { unknownsListed } from '../../tools/options.ts';
import { listNames, unsuitable } from '../../tools/refusals.ts';
import { complement } from '../../tools/vectors.ts';
import { CondensedModel } from '../structure/condensed-model.ts';
import { type LinearForm, Load, strictlyLinearForm } from '../structure/linear-form.ts';
import { connectedGroups, findSides, type Sides } from '../two-sides/sides.ts';
import type { CoupledEquations } from './coupling-window.ts';

export interface CoupledModel {
  readonly condensed: CondensedModel;
  readonly form: LinearForm;
  readonly sides: Sides;
  readonly fluxes: readonly number[];
  readonly equations: CoupledEquations;
}

const FLUX_HINT = 'Give each flux a variable, as in F = h*(a - b), use it on both sides, and name it: --option flux=F.';

/** Reads two sides and their interface from a linear model: the sides are what is left without the named fluxes. */
export function coupledModel(model: CompiledModel): CoupledModel {
  const { context } = model;
  if (context.options.flux === undefined) throw unsuitable('dg-coupling needs the fluxes between the sides', FLUX_HINT);
  const named = unknownsListed(context, String(context.options.flux));
  const condensed = new CondensedModel(model, named);
  const form = strictlyLinearForm(condensed, 'Use --method auto for a nonlinear model.');
  const { mass, stiffness } = form;

  const fluxes = condensed.positionsOf(named);
  const isFlux = new Set(fluxes);
  mass.forEach((row, column) => {
    if (!isFlux.has(row) && !isFlux.has(column)) return;
    const name = condensed.names[isFlux.has(row) ? row : column];
    throw unsuitable(`The flux ${name} must be algebraic, and depend on no derivative`, FLUX_HINT);
  });
  const closure = stiffness.part(fluxes, fluxes).factored();
  const fluxNames = listNames(condensed.names, fluxes);
  if (!closure) throw unsuitable(`The equations of ${fluxNames} cannot be solved for these fluxes`, FLUX_HINT);

  const members = [...complement(condensed.size, fluxes)];
  const groupOf = connectedGroups([mass, stiffness], (row, column) => !isFlux.has(row) && !isFlux.has(column));
  if (new Set(members.map(groupOf)).size < 2) {
    throw unsuitable(`The model stays in one piece without ${fluxNames}, so more than these join its sides`, FLUX_HINT);
  }
  const sides = findSides(condensed, form, members, groupOf);
  const equations: CoupledEquations = {
    sides: sides.map((side) => ({
      mass: mass.part(side, side),
      stiffness: stiffness.part(side, side),
      fluxAction: stiffness.part(side, fluxes),
      trace: stiffness.part(fluxes, side),
      load: new Load(condensed, form, side),
    })),
    fluxCount: fluxes.length,
    closure,
    fluxLoad: new Load(condensed, form, fluxes),
  };
  return { condensed, form, sides, fluxes, equations };
}
