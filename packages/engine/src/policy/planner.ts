import type { System } from '@waverelax/model';
import type { Accelerator } from '../contracts/options.ts';
import type { Decision } from '../contracts/report.ts';
import { invalidOption, type Settings } from '../contracts/settings.ts';
import { RATE_OF_WEAK_COUPLING } from '../solver/core/convergence-test.ts';
import { checkIntegrator, integratorNamed } from '../solver/integrators.ts';
import { askedAccelerator } from './acceleration.ts';
import { automaticPartition, inSweepOrder, inseparableSets } from '../partition/automatic-partition.ts';
import { dependenciesOf, quotient, targetsOf } from '../partition/dependencies.ts';
import { namedPartition } from '../partition/named-partition.ts';
import { directPlan, ownersOf, type Partition, type Plan, subsystemCount } from '../contracts/plan.ts';
import { balancedBounds, subsystemCosts } from '../partition/shards.ts';

/** With fewer subsystems than this, the sweeps cost more than separate steps save. */
const FEWEST_SUBSYSTEMS = 24;
/** A subsystem with this share of the model costs, over the sweeps, as much as the whole. */
const DOMINANT_SHARE = 0.4;
/** The worst rate assumed of a partition whose coupling is not known to be weak. */
export const RATE_OF_UNKNOWN_COUPLING = 0.999;
/**
 * In the direct solver one unknown sets each step and the others come out far more accurate than asked. On steps of
 * their own all use up their tolerance, so it is tightened to give the same accuracy. That of logic allows for this.
 */
const TIGHTENING = 0.1;
/** Shards with fewer unknowns make tasks too short to be worth sending anywhere. */
const SMALLEST_SHARD = 4000;

/** A plan with its cut into shards. */
export interface Arrangement {
  readonly method: string;
  readonly plan: Plan;
  /** The first subsystem of each shard, and then the end. */
  readonly bounds: readonly number[];
  /** Whether its first subsystem is the active zone of a tightly coupled model, and its second all the rest. */
  readonly hasZone?: boolean;
  /** What speeds up the sweeps between its shards. */
  readonly accelerator?: Accelerator;
  /** The algebraic unknowns of loops that it cuts, if their waveforms are smoothed between shards. */
  readonly smoothed?: readonly number[];
  /** The sweeps that its algebraic loops add to those that a window is allowed, however short it is. */
  readonly extraSweeps?: number;
  /** Whether plain sweeps diverge across one of them, so that further sweeps only take ever more steps. */
  readonly diverges?: boolean;
}

/** Whether each sweep between shards begins from waveforms made for it, and not just from the last ones. */
export const steersSweeps = ({ accelerator, smoothed }: Arrangement): boolean => Boolean(accelerator ?? smoothed);

export const directArrangement = (system: System): Arrangement => ({
  method: 'direct',
  plan: directPlan(system.equations.size),
  bounds: [0, 1],
});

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

/** Whether some subsystem reads one that comes after it in the sweep. */
export function hasFeedback(system: System, partition: Partition): boolean {
  const count = subsystemCount(partition);
  if (count === 1) return false;
  const reads = quotient(dependenciesOf(system).reads, ownersOf(partition), count);
  for (let subsystem = 0; subsystem < count; subsystem++) {
    if (targetsOf(reads, subsystem).some((read) => read > subsystem)) return true;
  }
  return false;
}

export function choosePartition(
  system: System,
  settings: Settings,
  initial: Float64Array,
): Pick<Plan, 'partition' | 'overrides'> {
  const choice = settings.partition ?? 'auto';
  if (typeof choice !== 'string') return namedPartition(system, choice);
  if (choice === 'auto') return { partition: automaticPartition(system, settings, initial), overrides: {} };
  const sets = inseparableSets(system);
  if (choice === 'components') {
    if (!system.structure.components) throw invalidOption('The model has no components to cut along');
    sets.joinByLabel(system.structure.components);
  } else if (choice !== 'scalar') {
    throw invalidOption(
      `There is no partition "${choice}"`,
      'Choose auto, scalar or components, or list the subsystems.',
    );
  }
  return { partition: inSweepOrder(system, sets), overrides: {} };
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

export const isPartitionForced = (settings: Settings): boolean => (settings.partition ?? 'auto') !== 'auto';

/** A forced method with a forced partition is run as given. */
export const mayChangePartition = (settings: Settings): boolean =>
  settings.method === 'auto' || !isPartitionForced(settings);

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
  if (integratorNamed(settings.method) >= 0) return withOneIntegrator(system, settings, decisions);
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
  const feedback = hasFeedback(system, partition);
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
  const rate = isKnownWeak ? RATE_OF_WEAK_COUPLING : RATE_OF_UNKNOWN_COUPLING;
  const tightening = isKnownWeak ? 1 : TIGHTENING;
  const linearizes = method === 'relaxation-newton';
  const plan: Plan = {
    partition,
    overrides,
    readsNewest: method !== 'jacobi',
    linearizes,
    worstRate: feedback || linearizes ? rate : 0,
    tightening,
  };
  const runsShardsAtOnce = method === 'jacobi' || method === 'mixed';
  const usefulShards = runsShardsAtOnce ? Math.min(workers, Math.floor(size / SMALLEST_SHARD)) : 1;
  return { method, plan, bounds: balancedBounds(costs, settings.shards ?? Math.max(1, usefulShards)) };
}
