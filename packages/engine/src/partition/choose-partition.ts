import type { System } from '@waverelax/model';
import { ownersOf, type Partition, type Plan, subsystemCount } from '../contracts/plan.ts';
import { invalidOption, type Settings } from '../contracts/settings.ts';
import { automaticPartition, inSweepOrder, inseparableSets } from './automatic-partition.ts';
import { dependenciesOf, quotient, targetsOf } from './dependencies.ts';
import { namedPartition } from './named-partition.ts';

/** Whether some subsystem reads one that comes after it in the sweep. */
export function readsLaterSubsystem(system: System, partition: Partition): boolean {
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
