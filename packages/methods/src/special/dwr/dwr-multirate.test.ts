import { describe, expect, it } from 'vitest';
import { expectWithin, maxDistance } from '../../testing/measures.ts';
import { loadModel, runMethod, setUpMethod } from '../../testing/run-method.ts';
import { example, refusal } from '../testing/examples.ts';
import { heatWave } from '../testing/heat-wave.ts';
import { InterfaceIteration } from '../two-sides/interface-iteration.ts';
import { GoalProblem } from './goal-problem.ts';
import { Mesh, quadraturePoints } from './mesh.ts';
import { MultirateSolution } from './multirate-solution.ts';

describe('a panel in a fluid', () => {
  const system = loadModel(example('Panel.mo'));
  const GOAL = 3.3343424692e-3;
  const run = (fluidSteps, panelSteps, methodOptions, rest) => {
    const count = Math.min(fluidSteps, panelSteps);
    return runMethod(system, 'dwr-multirate', {
      fast: ['w', 'u'],
      step: 1 / count,
      ratio: panelSteps / count,
      methodOptions: { goal: 'strain', slowSubsteps: fluidSteps / count, ...methodOptions },
      ...rest,
    });
  };

  it.each([
    [50, 50, 2.459e-5],
    [100, 100, 6.194e-6],
    [200, 200, 1.552e-6],
    [400, 400, 3.881e-7],
    [100, 200, 1.567e-6],
    [200, 100, 6.191e-6],
  ])('knows its error on %i and %i steps', (fluidSteps, panelSteps, expected) => {
    const { goal, goalError } = run(fluidSteps, panelSteps, { refinements: 0 }).findings;
    expectWithin(Math.abs(GOAL - goal), expected, 0.01);
    // With 50 steps the pulse ends inside a patch, whose parabola then misleads.
    expectWithin(goalError, GOAL - goal, panelSteps === 50 ? 0.4 : 0.03);
  });

  it('refines only the panel', () => {
    const { findings } = run(40, 40, { refinements: 4 });
    expect(findings).toMatchObject({ slowSteps: 40, refinements: 4 });
    expect(Math.abs(GOAL - findings.goal)).toBeLessThan(1.5e-6);
    expect(findings.goalError / (GOAL - findings.goal)).toSatisfy((share) => share > 0.85 && share < 1.1);
  });

  it.each(['shooting', 'relaxation'])('refines until the goal is within the tolerance, by %s', (solver) => {
    const { findings } = run(40, 40, { solver }, { rtol: 2e-5 });
    expectWithin(findings.goal, GOAL, 2e-5);
    expect(findings.slowSteps).toBeLessThan(findings.fastSteps / 2);
  });

  it('gives rows', () => {
    const { column } = run(400, 400, { refinements: 0 }, { interval: 0.013 });
    const reference = runMethod(system, 'mis3a', { fast: ['w', 'u'], step: 1e-3, interval: 0.013 });
    for (const name of ['u', 'v', 'w']) expect(maxDistance(column(name), reference.column(name))).toBeLessThan(1e-4);
  });
});

describe.each([
  [1, 2.103239e-5, 12],
  [2, 3.222724e-4, 20],
])('heat and wave, configuration %i', (configuration, goal, relaxationSweeps) => {
  const system = loadModel(heatWave(configuration));
  const options = { fast: ['u', 'v'], step: 0.02, methodOptions: { goal: 'goal', refinements: 0 } };

  it('has its goal on 50 steps', () => {
    expectWithin(runMethod(system, 'dwr-multirate', options).findings.goal, goal, 1e-3);
  });

  it('needs fewer sweeps by shooting than by relaxation, whatever the micro steps', () => {
    const problem = new GoalProblem(setUpMethod(system, 'dwr-multirate', options).context);
    const sweepsUpTo = (macroSteps, counts, settings) => {
      const meshes = counts.map((count) => Mesh.uniform(0, 0.02 * macroSteps, count * macroSteps));
      const iteration = new InterfaceIteration(settings);
      new MultirateSolution(
        problem,
        meshes,
        quadraturePoints(meshes, () => Infinity),
      ).solveForward(iteration);
      return iteration.sweeps;
    };
    for (const counts of [
      [1, 1],
      [1, 10],
      [10, 1],
    ]) {
      const inSecondStep = (settings) => sweepsUpTo(2, counts, settings) - sweepsUpTo(1, counts, settings);
      const relaxing = inSecondStep({ solver: 'relaxation', damping: 0.7, tolerance: 1e-12 });
      expect(Math.abs(relaxing - relaxationSweeps)).toBeLessThanOrEqual(2);
      expect(inSecondStep({ solver: 'shooting', tolerance: 1e-11 })).toBeLessThan(relaxing);
    }
  });
});

it.each([
  ['der(a) = b; der(b) = -a;', {}, /needs a goal/],
  ['der(a) = b; der(b) = -a^3;', { goal: 'j' }, /for b are not linear/],
  ['2*der(a) + der(b) = b; der(a) + 2*der(b) = -a;', { goal: 'j' }, /Both sides read the derivative/],
])('refuses %s with %j', (equations, methodOptions, message) => {
  const text = `model M Real a(start = 1), b; Real j = a*b; equation ${equations} end M;`;
  expect(() => runMethod(text, 'dwr-multirate', { fast: ['a'], methodOptions })).toThrow(
    refusal('unsuitable-method', message),
  );
});
