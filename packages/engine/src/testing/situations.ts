// Made-up moments of a run, for testing one choice of the policy at a time.
import { SignalRecording } from '../analyses/recording.ts';
import { resolveSettings } from '../contracts/settings.ts';
import { initialValues } from '../initial/index.ts';
import { arrange } from '../policy/planner.ts';
import { freshMemory } from '../policy/situation.ts';
import { modelica } from './simulate.ts';

/** Cells in a ring, each reading the next, so that any cut has feedback. */
export const ring = (size) =>
  modelica(`model Ring Real x[${size}](each start = 1); equation
    for i in 1:${size} loop der(x[i]) = -x[i] + 0.01*x[mod(i, ${size}) + 1]; end for; end Ring;`);

/** Cells in a row, each reading the one before. */
export const chain = (size) =>
  modelica(`model Chain Real x[${size}](each start = 1); equation der(x[1]) = -x[1];
    for i in 2:${size} loop der(x[i]) = x[i - 1] - 2*x[i]; end for; end Chain;`);

/** Fast diffusion, which binds all cells together. */
export const rod = (size) =>
  modelica(`model Rod Real u[${size}]; equation der(u[1]) = 1e6*(u[2] - u[1]); der(u[${size}]) = 1e6*(u[${size - 1}] - u[${size}]);
    for i in 2:${size - 1} loop der(u[i]) = 1e6*(u[i - 1] - 2*u[i] + u[i + 1]); end for; end Rod;`);

/** At the start of a run of length 1, arranged as the planner would. */
export function situationOf(system, options = {}, workers = 1) {
  const settings = resolveSettings(system, { stop: 1, ...options });
  const initial = initialValues(system, 0, settings);
  const report = { method: settings.method, decisions: [], warnings: [] };
  const setup = { system, settings, initial, workers, report, recording: new SignalRecording(system, settings) };
  const arrangement = arrange(system, settings, { initial, workers, decisions: report.decisions });
  return { setup, arrangement, memory: freshMemory() };
}

export function failedWindow(code = 'not-converged', offenders = [0, 1], length = 0.1) {
  return { from: 0, length, cost: 0, failure: { error: { code, message: 'It failed' }, time: 0, offenders } };
}

/** The direct solver would have cost 1e6 for it. */
export function convergedSpan(fields = {}) {
  const activity = { steps: 1e4, subsystems: 30, densestSteps: [400, 600], jointStepCost: 1000 };
  return { from: 0.2, to: 0.3, windows: 1, sweeps: 3, sweepsUsed: 0.1, cost: 1e5, activity, costs: [[]], ...fields };
}
