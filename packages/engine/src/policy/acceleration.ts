import type { System } from '@waverelax/model';
import type { Accelerator } from '@waverelax/options';
import { Coupling } from '../contracts/coupling.ts';
import { type Arrangement, hasFeedback, ownersOf, type Plan, subsystemCount } from '../contracts/plan.ts';
import type { Decision } from '../contracts/report.ts';
import { invalidOption, type Settings } from '../contracts/settings.ts';
import { dependenciesOf, quotient, targetsOf } from '../partition/dependencies.ts';
import { balancedBounds, subsystemCosts } from '../partition/shards.ts';

/** Each shard is compiled by itself, and is a task in every sweep. */
const MAX_SHARDS = 64;
const ACCELERATED_SCHEMES = ['gauss-seidel', 'jacobi', 'mixed'];

/** The accelerator that the user has named, if any. */
export function askedAccelerator({ acceleration }: Settings): Accelerator | undefined {
  return acceleration === 'aitken' || acceleration === 'iqn-ils' ? acceleration : undefined;
}

/** The fewest shards within which no subsystem reads a waveform of the last sweep. Accelerators see only between shards. */
function boundsAtFeedback(system: System, { partition, readsNewest }: Plan): number[] {
  const count = subsystemCount(partition);
  const reads = quotient(dependenciesOf(system).reads, ownersOf(partition), count);
  const lastToKeepApart = new Int32Array(count).fill(-1);
  for (let reader = 0; reader < count; reader++) {
    for (const read of targetsOf(reads, reader)) {
      const later = Math.max(reader, read);
      if (read > reader || !readsNewest)
        lastToKeepApart[later] = Math.max(lastToKeepApart[later], Math.min(reader, read));
    }
  }
  const bounds = [0];
  for (let subsystem = 1; subsystem < count; subsystem++) {
    if (lastToKeepApart[subsystem] >= bounds[bounds.length - 1]) bounds.push(subsystem);
  }
  return [...bounds, count];
}

/** The shards of black boxes, and those that the user has counted out, stay as they are. */
const hasFixedShards = (system: System, settings: Settings): boolean =>
  system.blackBoxes !== undefined || settings.shards !== undefined;

/** A new plan would start black boxes afresh. They answer every change anyway. */
function withAccelerator(system: System, arrangement: Arrangement, accelerator: Accelerator): Arrangement {
  const plan = system.blackBoxes ? arrangement.plan : { ...arrangement.plan, coupling: Coupling.Accelerated };
  return { ...arrangement, plan, accelerator };
}

/** Why sweeps cannot be accelerated, if they cannot. */
function obstacle(system: System, settings: Settings, { method, plan, bounds }: Arrangement): string | undefined {
  if (subsystemCount(plan.partition) === 1) return 'the model is solved whole';
  if (!ACCELERATED_SCHEMES.includes(method)) return `the sweeps of ${method} cannot be accelerated`;
  if (!hasFeedback(plan)) return 'each subsystem reads only those before it, so there is nothing to iterate';
  if (hasFixedShards(system, settings) && bounds.length === 2) return 'it works between shards, and there is only one';
  return undefined;
}

/** The arrangement with its feedback between shards. Undefined if that cannot be steered, or takes too many. */
export function cutAtFeedback(system: System, settings: Settings, arrangement: Arrangement): Arrangement | undefined {
  if (obstacle(system, settings, arrangement)) return undefined;
  if (hasFixedShards(system, settings)) return arrangement;
  const bounds = boundsAtFeedback(system, arrangement.plan);
  return bounds.length - 1 <= MAX_SHARDS ? { ...arrangement, bounds } : undefined;
}

/** What `--acceleration auto` turns to. Undefined if acceleration is off, on already, or impossible. */
export function withAutomaticAcceleration(
  system: System,
  settings: Settings,
  arrangement: Arrangement,
): Arrangement | undefined {
  if (settings.acceleration === 'none' || arrangement.accelerator) return undefined;
  const cut = cutAtFeedback(system, settings, arrangement);
  return cut && withAccelerator(system, cut, askedAccelerator(settings) ?? 'iqn-ils');
}

/** Accelerates the sweeps if the user has named an accelerator, and refuses if that cannot be done. */
export function withAskedAcceleration(
  system: System,
  settings: Settings,
  arrangement: Arrangement,
  decisions: Decision[],
): Arrangement {
  const accelerator = askedAccelerator(settings);
  if (!accelerator) return arrangement;
  const reason = obstacle(system, settings, arrangement);
  if (reason) {
    throw invalidOption(
      `There is no use for the acceleration ${accelerator}: ${reason}`,
      `It needs subsystems that read each other, swept by one of ${ACCELERATED_SCHEMES.join(', ')}.`,
    );
  }
  const cut = cutAtFeedback(system, settings, arrangement) ?? {
    ...arrangement,
    bounds: balancedBounds(subsystemCosts(system, arrangement.plan.partition), MAX_SHARDS),
  };
  const shards = cut.bounds.length - 1;
  decisions.push({ kind: 'accelerate', reason: `The sweeps between ${shards} shards use ${accelerator}, as asked.` });
  return withAccelerator(system, cut, accelerator);
}
