import type { Method, MethodContext } from '../../contracts/method.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { chooseStep, FixedSteps } from '../../tools/fixed-steps.ts';
import { choiceOption, numberOption } from '../../tools/options.ts';
import { invalidOption } from '../../tools/refusals.ts';
import { SUBSTEP_OPTIONS, substepCounts } from '../two-sides/sides.ts';
import { coupledModel } from './coupled-model.ts';
import { CoupledSteps } from './coupled-steps.ts';
import type { SideScheme } from './galerkin-side.ts';

const MAX_DEGREE = 6;

export const DG_COUPLING: Method = {
  name: 'dg-coupling',
  order: '2; more with higher degrees',
  needs: 'two linear sides, joined only by named flux variables',
  source: 'Connors and Sockwell 2021',
  takes: ['step', 'ratio', 'fast'],
  options: {
    flux: 'The variables that hold the fluxes between the sides',
    scheme: 'The substeps: crank-nicolson (default), dg or cg',
    degree: 'Of the solution on a dg or cg substep (default 1)',
    fluxDegree: "Of the flux over a window (default: the substeps' degree)",
    slowFluxDegree: 'The same as the slow side sees it (default fluxDegree)',
    ...SUBSTEP_OPTIONS,
    solver: 'For the flux: schur (default), shooting (for a large interface) or relaxation',
  },
  create(context) {
    const model = new CompiledModel(context);
    const solver = choiceOption(context, 'solver', ['schur', 'shooting', 'relaxation']);
    const iteration = solver === 'schur' ? undefined : { solver, damping: 1 };
    const step = chooseStep(context);
    return new FixedSteps(model, step, new CoupledSteps(coupledModel(model), schemesOf(context), step, iteration));
  },
};

function schemesOf(context: MethodContext): SideScheme[] {
  const kind = choiceOption(context, 'scheme', ['crank-nicolson', 'dg', 'cg']);
  const projectsMeans = kind === 'crank-nicolson';
  const most = projectsMeans ? 1 : MAX_DEGREE;
  const degree = numberOption(context, 'degree', { least: kind === 'dg' ? 0 : 1, most, whole: true }) ?? 1;
  const range = { least: 0, most: MAX_DEGREE, whole: true };
  const fast = numberOption(context, 'fluxDegree', range) ?? (kind === 'cg' ? degree - 1 : degree);
  const fluxDegrees = [fast, numberOption(context, 'slowFluxDegree', range) ?? fast];
  if (projectsMeans && Math.max(...fluxDegrees) > 1) {
    throw invalidOption('Crank-Nicolson does not conserve a flux of degree above 1', 'Use --option scheme=dg.');
  }
  return substepCounts(context).map((substeps, side) => ({
    degree,
    isContinuous: kind !== 'dg',
    projectsMeans,
    substeps,
    fluxDegree: fluxDegrees[side],
  }));
}
