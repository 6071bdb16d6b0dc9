import { type BlackBox, type System, WaverelaxError } from '@waverelax/model';
import { type Arrangement, membersOf, ownersOf, subsystemCount } from '../contracts/plan.ts';
import { invalidOption, isPartitionForced, type Settings } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import { listNames } from '../partition/named-partition.ts';
import { boxAt } from '../worker/box-shard.ts';
import { withAskedAcceleration } from './acceleration.ts';
import { arrange } from './planner.ts';

const SCHEMES = ['auto', 'direct', 'gauss-seidel', 'jacobi'];

/** Settings under which the engine neither merges subsystems nor cuts shards anew: a black box allows neither. */
export function forcedSettings(settings: Settings): Settings {
  const { method, verify, shards, slices = 1 } = settings;
  if (!SCHEMES.includes(method) || slices > 1) {
    const what = SCHEMES.includes(method) ? 'parareal' : method;
    throw new WaverelaxError('unsuitable-method', `${what} cannot run an FMU, whose equations are hidden`, {
      hint: `Choose from ${SCHEMES.join(', ')}.`,
    });
  }
  if (verify) throw invalidOption('A system with an FMU has no direct solution to be verified against');
  if (shards !== undefined) throw invalidOption('The shards cannot be chosen: each FMU is one');
  return {
    ...settings,
    method: method === 'jacobi' ? method : 'gauss-seidel',
    partition: isPartitionForced(settings) ? settings.partition : 'components',
  };
}

/** Each black box is a component, and everything else is one more. */
function withEquationsTogether(system: System, boxes: readonly BlackBox[]): System {
  const components = new Int32Array(system.equations.size);
  for (const [k, { outputs }] of boxes.entries()) {
    for (const unknown of outputs) components[unknown] = k + 1;
  }
  return { ...system, structure: { components } };
}

/** Each black box is a subsystem, alone in its shard. Subsystems of equations that follow each other share one. */
export function arrangeAround(setup: Setup, boxes: readonly BlackBox[]): Arrangement {
  const { system, settings, initial, report } = setup;
  const isForced = isPartitionForced(settings);
  const arrangement = arrange(isForced ? system : withEquationsTogether(system, boxes), forcedSettings(settings), {
    initial,
    workers: 1,
    decisions: isForced ? report.decisions : [],
  });
  const { partition, overrides } = arrangement.plan;
  const owners = ownersOf(partition);
  for (const { name, outputs } of boxes) {
    const subsystem = owners[outputs[0]];
    const strangers = membersOf(partition, subsystem).filter((unknown) => !outputs.includes(unknown));
    if (strangers.length > 0) {
      throw invalidOption(`The FMU ${name} cannot share a subsystem with ${listNames(system, strangers)}`);
    }
    if (overrides[subsystem]?.method) throw invalidOption(`The method of the FMU ${name} cannot be chosen`);
  }

  const count = subsystemCount(partition);
  const isBox = (subsystem: number): boolean => boxAt(boxes, partition, subsystem) !== undefined;
  const starts = Array.from({ length: count }, (_, s) => s).filter((s) => s === 0 || isBox(s) || isBox(s - 1));
  if (!isForced && count > 1) {
    const rest = count > boxes.length ? ', and all equations together are another' : '';
    report.decisions.push({ kind: 'partition', reason: `Each FMU is a subsystem in a process of its own${rest}.` });
  }
  return withAskedAcceleration(system, settings, { ...arrangement, bounds: [...starts, count] }, report.decisions);
}
