import { listed, matchNames, type System } from '@waverelax/model';
import type { PartitionList, SubsystemOptions } from '@waverelax/options';
import { checkIntegrator } from '../contracts/integrators.ts';
import { type Plan, partitionByOwner, type SubsystemSettings } from '../contracts/plan.ts';
import { checkPositive, invalidOption } from '../contracts/settings.ts';
import { inseparableSets } from './automatic-partition.ts';
import { dependenciesOf, targetsOf } from './dependencies.ts';

const UNASSIGNED = -1;

/** The unknowns that patterns name. A variable that was eliminated names none. */
export function unknownsNamed(system: System, patterns: readonly string[]): number[] {
  const signals = system.signals;
  const signalNames = new Set(signals.map((signal) => signal.name));
  const hidden = [...system.unknowns.names.entries()].filter(([, name]) => !signalNames.has(name));
  const names = [...signals.map((signal) => signal.name), ...hidden.map(([, name]) => name)];
  const positions = matchNames(patterns, names, {
    ignoreCase: system.ignoreCase,
    noun: 'variable',
    code: 'invalid-option',
  });
  const rows = positions.map((k) => (k < signals.length ? signals[k].row : hidden[k - signals.length][0]));
  return [...new Set(rows.filter((row) => row >= 0))];
}

/** For messages: the first few names, and how many more there are. */
export function listNames(system: System, unknowns: ArrayLike<number>, most = 5): string {
  return listed(unknowns, (unknown) => system.unknowns.names[unknown], most);
}

/** Unknowns that the user cannot know of, such as modes, go with one that they read or that reads them. */
function placeHidden(system: System, owners: Int32Array): void {
  const { reads } = dependenciesOf(system);
  const isVisible = new Set(system.signals.map((signal) => signal.row));
  for (let placed = true; placed; ) {
    placed = false;
    const follow = (hidden: number, neighbour: number): void => {
      if (owners[hidden] !== UNASSIGNED || isVisible.has(hidden) || owners[neighbour] === UNASSIGNED) return;
      owners[hidden] = owners[neighbour];
      placed = true;
    };
    for (let i = 0; i < owners.length; i++) {
      for (const read of targetsOf(reads, i)) {
        follow(i, read);
        follow(read, i);
      }
    }
  }
}

function checkSettings({ names, ...settings }: SubsystemOptions): SubsystemSettings {
  for (const key of ['rtol', 'atol', 'step'] as const)
    checkPositive(`The ${key} of subsystem ${names[0]}`, settings[key]);
  checkIntegrator(settings);
  return settings;
}

/** The subsystems that the user listed, in the order given. */
export function namedPartition(system: System, list: PartitionList): Pick<Plan, 'partition' | 'overrides'> {
  const owners = new Int32Array(system.equations.size).fill(UNASSIGNED);
  const overrides: Record<number, SubsystemSettings> = {};
  const inseparable = inseparableSets(system);
  for (const [subsystem, entry] of list.entries()) {
    const names = 'names' in entry ? entry.names : entry;
    if ('names' in entry) overrides[subsystem] = checkSettings(entry);
    const members = unknownsNamed(system, names);
    if (members.length === 0) {
      throw invalidOption(
        `Subsystem ${subsystem + 1} of the partition has no unknowns`,
        'Name a state or an unknown of an implicit equation.',
      );
    }
    for (const unknown of members) {
      const leader = inseparable.find(unknown);
      if (owners[leader] !== UNASSIGNED && owners[leader] !== subsystem) {
        const what = leader === unknown ? 'is' : `and ${system.unknowns.names[leader]}, which one event sets, are`;
        throw invalidOption(
          `${system.unknowns.names[unknown]} ${what} in subsystems ${owners[leader] + 1} and ${subsystem + 1} of the partition`,
        );
      }
      owners[leader] = subsystem;
    }
  }
  const followLeaders = (): void => owners.set(owners.map((_, i) => owners[inseparable.find(i)]));
  followLeaders();
  placeHidden(system, owners);
  followLeaders();

  const missing = [...owners.keys()].filter((i) => owners[i] === UNASSIGNED);
  if (missing.length > 0) {
    throw invalidOption(
      `The partition leaves out ${listNames(system, missing)}`,
      'Put every unknown in exactly one subsystem.',
    );
  }
  return { partition: partitionByOwner(owners, list.length), overrides };
}
