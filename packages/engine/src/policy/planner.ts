import type { System } from '@waverelax/model';
import { Coupling } from '../contracts/coupling.ts';
import { checkIntegrator, isIntegrator } from '../contracts/integrators.ts';
import { type Arrangement, directArrangement, type Plan } from '../contracts/plan.ts';
import type { Decision } from '../contracts/report.ts';
import { invalidOption, isPartitionForced, type Settings } from '../contracts/settings.ts';
import { choosePartition, readsLaterSubsystem } from '../partition/choose-partition.ts';
import { balancedBounds, subsystemCosts } from '../partition/shards.ts';
import { askedAccelerator } from './acceleration.ts';

/** With fewer subsystems than this, the sweeps cost more than separate steps save. */
const FEWEST_SUBSYSTEMS = 24;
/** A subsystem with this share of the model costs, over the sweeps, as much as the whole. */
const DOMINANT_SHARE = 0.4;
/**
 * In the direct solver one unknown sets each step and the others come out far more accurate than asked. On steps of
 * their own all use up their tolerance, so it is tightened to give the same accuracy. That of logic allows for this.
 */
const TIGHTENING = 0.1;
/** Shards with fewer unknowns make tasks too short to be worth sending anywhere. */
const SMALLEST_SHARD = 4000;

/** An integrator's name as the method asks for the direct plan with that integrator. */
function withOneIntegrator(system: System, settings: Settings, decisions: Decision[]): Arrangement {
  const { method, step } = settings;
  checkIntegrator({ method, step });
  if (isPartitionForced(settings)) {
    throw invalidOption(`${method} solves the model whole`, 'Name it as the method of a subsystem in the partition.');
  }
  const steps = step === undefined ? 'adaptive steps' : `fixed steps of ${step}, which have no error control`;
  decisions.push({ kind: 'method', reason: `Solving directly by ${method}, with ${steps}.` });
  const direct = directArrangement(system);
  return { ...direct, method, plan: { ...direct.plan, overrides: { 0: { method, step } } } };
}

/** Why relaxation would not pay on a partition, if it would not. */
function objectionTo(costs: Float64Array): string | undefined {
  if (costs.length === 1) return 'the model is tightly coupled throughout';
  const share = costs.reduce((a, b) => Math.max(a, b)) / costs.reduce((a, b) => a + b);
  if (costs.length < FEWEST_SUBSYSTEMS) return `${costs.length} subsystems are too few to repay the sweeps`;
  return share > DOMINANT_SHARE
    ? `one tightly coupled subsystem holds ${Math.round(100 * share)} % of the model`
    : undefined;
}

/** Chooses the partition, the order, the scheme and the shards, and says why. */
export function arrange(
  system: System,
  settings: Settings,
  context: { initial: Float64Array; workers: number; decisions: Decision[] },
): Arrangement {
  const { initial, workers, decisions } = context;
  const { size } = system.equations;
  const direct = (reason: string): Arrangement => {
    decisions.push({ kind: 'method', reason: `Solving directly: ${reason}.` });
    return directArrangement(system);
  };
  if (isIntegrator(settings.method)) return withOneIntegrator(system, settings, decisions);
  const asksForSweeps = isPartitionForced(settings) || (settings.shards ?? 1) > 1 || askedAccelerator(settings);
  const mayDecline = settings.method === 'auto' && !asksForSweeps;
  if (settings.method === 'direct') return direct('it was asked for');
  if (size === 0 || (mayDecline && size < FEWEST_SUBSYSTEMS))
    return direct('the model is too small to repay the sweeps');
  if (mayDecline && system.structure.isAnalogue) return direct('all parts of an analogue circuit move together');

  const { partition, overrides } = choosePartition(system, settings, initial);
  const costs = subsystemCosts(system, partition);
  const objection = mayDecline ? objectionTo(costs) : undefined;
  if (objection) return direct(objection);

  const isKnownWeak = system.structure.groups !== undefined && !isPartitionForced(settings);
  const source = isKnownWeak ? 'by conductance and capacitance' : 'by coupling strength';
  const feedback = readsLaterSubsystem(system, partition);
  const flow = feedback ? 'with feedback between them' : 'each reading only those before it';
  decisions.push({
    kind: 'partition',
    reason: `${costs.length} subsystems, cut ${isPartitionForced(settings) ? 'as asked' : source}, ${flow}.`,
  });

  const method = settings.method === 'auto' ? 'gauss-seidel' : settings.method;
  if (settings.method === 'auto') {
    decisions.push({
      kind: 'method',
      reason: 'Gauss-Seidel relaxation: each subsystem takes its own steps, and none while it rests.',
    });
  }
  const kindOfFeedback = isKnownWeak ? Coupling.Weak : Coupling.Unknown;
  const tightening = isKnownWeak ? 1 : TIGHTENING;
  const linearizes = method === 'relaxation-newton';
  const plan: Plan = {
    partition,
    overrides,
    readsNewest: method !== 'jacobi',
    linearizes,
    coupling: feedback || linearizes ? kindOfFeedback : Coupling.OneWay,
    tightening,
  };
  const runsShardsAtOnce = method === 'jacobi' || method === 'mixed';
  const usefulShards = runsShardsAtOnce ? Math.min(workers, Math.floor(size / SMALLEST_SHARD)) : 1;
  return { method, plan, bounds: balancedBounds(costs, settings.shards ?? Math.max(1, usefulShards)) };
}
