import { createLinearSolver } from '@waverelax/numerics';
import { endWithin } from '@waverelax/waveform';
import { bestCut, leastSpeed, modelSpeeds } from '../splits/speeds.ts';
import { BreakpointSchedule } from '../tools/breakpoints.ts';
import type { CompiledModel, Rows } from '../tools/compiled-model.ts';
import { listNames, unsuitable } from '../tools/refusals.ts';
import { largest } from '../tools/vectors.ts';
import { ErrorNorm, firstStepOption } from './adaptive-steps.ts';
import { BdfControl } from './bdf-control.ts';
import { BdfGrid } from './bdf-grid.ts';

const PILOT_ATTEMPTS = 400;
const PILOT_ORDER = 2;

/**
 * By unknown, the steps per unit of time that it would need alone, from the error estimates of a short single-rate run.
 * Stiffness is no guide for an implicit method, so the Jacobian decides only if that run shows no contrast.
 */
export function measureActivity(model: CompiledModel): Float64Array {
  const { context, system } = model;
  const grid = new BdfGrid(model.whole, PILOT_ORDER);
  const breakpoints = new BreakpointSchedule(context);
  const control = new BdfControl(breakpoints.resolution);
  const norm = new ErrorNorm(context, system.unknowns.nominal);
  const needed = new Float64Array(model.size);
  grid.restart(context.start, context.initial);
  let length = firstStepOption(context);
  for (let k = 0; k < PILOT_ATTEMPTS && grid.time < context.stop - breakpoints.resolution; k++) {
    const end = endWithin(grid.time, length, Math.min(breakpoints.enter(model, grid.time), context.stop));
    if (breakpoints.isAt(grid.time)) grid.history.count = 1;
    const hasFullOrder = grid.degree === PILOT_ORDER;
    const error = grid.attempt(end) ? norm.of(model.whole.unknowns, grid.errors, grid.values) : Infinity;
    length = control.nextStep(grid, end, error);
    if (!control.accepts(grid, end, error)) continue;
    control.settle(grid);
    for (let i = 0; hasFullOrder && i < needed.length; i++) {
      needed[i] += (Math.abs(grid.errors[i]) / norm.tolerance(i, grid.values[i])) ** (1 / (PILOT_ORDER + 1));
    }
  }
  model.beginWindow();
  const activity = needed.map((steps) => steps / (grid.time - context.start));
  return largest(needed) >= 1 && bestCut(activity, leastSpeed(context)) !== undefined ? activity : modelSpeeds(model);
}

/** Steps, as shares of the run, at which the response of the active block is compared. */
const SHORT_STEP = 1e-8;
const SHORTER_STEP = 1e-10;

/** How far an implicit Euler step moves the block's unknowns if its start is disturbed. NaN if there is no such step. */
function responseToDisturbance(rows: Rows, length: number): number {
  const { context, system, size } = rows.model;
  const { pattern } = rows.part;
  const atRest = new Float64Array(size);
  const nominalOf = (k: number): number => system.unknowns.nominal[rows.unknowns[k]];
  const masses = rows.jacobian(context.start, context.initial, atRest, 0, 1 / length);
  const response = new Float64Array(pattern.size);
  for (let column = 0; column < pattern.size; column++) {
    const disturbance = (2 + Math.sin(column)) * nominalOf(column);
    for (let entry = pattern.columnStarts[column]; entry < pattern.columnStarts[column + 1]; entry++) {
      response[pattern.rows[entry]] += masses[entry] * disturbance;
    }
  }
  const solver = createLinearSolver(pattern);
  if (!solver.factor(rows.jacobian(context.start, context.initial, atRest, 1, 1 / length))) return Number.NaN;
  solver.solve(response);
  return largest(response.map((moved, k) => Math.abs(moved) / nominalOf(k)));
}

/**
 * With the latent unknowns as inputs the active block must be solvable and have an index of at most 1, which the whole
 * system does not imply. Above index 1 the response to a disturbance grows as the step shrinks.
 */
export function checkActiveBlock(rows: Rows): void {
  const { context, system } = rows.model;
  const span = context.stop - context.start;
  const names = listNames(system.unknowns.names, rows.unknowns);
  const response = responseToDisturbance(rows, SHORT_STEP * span);
  if (Number.isNaN(response)) {
    throw unsuitable(`The equations of the fast set (${names}) are singular on their own`, 'Choose another --fast.');
  }
  const growth = Math.sqrt(SHORT_STEP / SHORTER_STEP);
  if (responseToDisturbance(rows, SHORTER_STEP * span) <= growth * Math.max(response, 1)) return;
  context.warn(
    `The fast set (${names}) has an index above 1 on its own, so it differentiates its interpolated inputs. ` +
      'Expect large errors, or move the cut so that it passes a voltage where it now passes a current, or the reverse.',
  );
}
