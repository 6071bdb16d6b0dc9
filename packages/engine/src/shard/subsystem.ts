import { Kernels, type Part } from '@waverelax/kernel';
import type { Breakpoints, StateEvent } from '@waverelax/model';
import { createLinearSolver, type LinearSolver } from '@waverelax/numerics';
import { Waveform } from '@waverelax/waveform';
import type { TrackedSignal } from '../convergence.ts';
import { dependenciesOf } from '../plan/dependencies.ts';
import { membersOf, type SubsystemSettings, subsystemCount } from '../plan/plan.ts';
import type { ProgramData } from '../tasks/program.ts';

/** An unknown that other subsystems read. */
export class Channel implements TrackedSignal {
  /** What readers see. It is `level` while the signal rests. */
  waveform: Waveform;
  readonly level = new Waveform();
  /** The result of the last solve, until it is published. */
  next: Waveform;
  change = 0;
  /** Positions in the shard. */
  readonly readers: number[] = [];

  constructor(
    readonly unknown: number,
    /** Its index in its subsystem; -1 if that is in another shard. */
    readonly local: number,
    readonly atol: number,
  ) {
    this.waveform = this.level;
    this.next = this.level;
  }
}

/** What never changes about a subsystem. */
export interface Subsystem {
  readonly part: Part;
  readonly unknowns: Int32Array;
  readonly settings: SubsystemSettings | undefined;
  /** In the order of `part.inputs`. */
  readonly inputs: Channel[];
  readonly outputs: Channel[];
  /** Pairs: the index of a sampled unknown in the subsystem, and its place among those of the shard. */
  readonly sampled: number[];
  readonly breakpoints: Breakpoints[];
  /** Their guards, and then the values of all their assignments, are the part's auxiliaries. */
  readonly events: StateEvent[];
  readonly solver: LinearSolver;
}

export interface CompiledShard {
  readonly kernels: Kernels;
  readonly subsystems: readonly Subsystem[];
  readonly channels: ReadonlyMap<number, Channel>;
  readonly sampledCount: number;
}

/** Compiles `count` subsystems from `first` on, and connects each input to its source. */
export function compileShard(program: ProgramData, first: number, count: number, exports: Int32Array): CompiledShard {
  const { system, settings, plan, sampling } = program;
  const members = Array.from({ length: count }, (_, k) => membersOf(plan.partition, first + k));
  const ownerOf = new Int32Array(system.equations.size).fill(-1);
  const localOf = new Int32Array(system.equations.size).fill(-1);
  for (const [owner, unknowns] of members.entries()) {
    for (let local = 0; local < unknowns.length; local++) {
      ownerOf[unknowns[local]] = owner;
      localOf[unknowns[local]] = local;
    }
  }

  const events = members.map((): StateEvent[] => []);
  for (const [k, event] of system.events.entries()) {
    const owner = subsystemCount(plan.partition) === 1 ? 0 : ownerOf[dependenciesOf(system).eventOwners[k]];
    events[owner]?.push(event);
  }
  const requests = members.map((unknowns, k) => ({ unknowns, auxiliaries: eventRows(events[k]) }));
  const kernels = new Kernels(system.equations, requests);

  // Small parts share their pattern, and can share a solver too, since one is solved at a time.
  const solvers = new Map<Part['pattern'], LinearSolver>();
  const subsystems = kernels.parts.map((part, k): Subsystem => {
    const solver = solvers.get(part.pattern) ?? createLinearSolver(part.pattern);
    solvers.set(part.pattern, solver);
    return {
      part,
      unknowns: members[k],
      settings: plan.overrides[first + k],
      inputs: [],
      outputs: [],
      sampled: [],
      breakpoints: [],
      events: events[k],
      solver,
    };
  });

  const channels = new Map<number, Channel>();
  const channelOf = (unknown: number): Channel => {
    let channel = channels.get(unknown);
    if (!channel) {
      channel = new Channel(unknown, localOf[unknown], settings.atol * system.unknowns.nominal[unknown]);
      channels.set(unknown, channel);
      subsystems[ownerOf[unknown]]?.outputs.push(channel);
    }
    return channel;
  };
  for (const [reader, { part, inputs }] of subsystems.entries()) {
    for (const unknown of part.inputs) {
      const channel = channelOf(unknown);
      channel.readers.push(reader);
      inputs.push(channel);
    }
  }
  for (const unknown of exports) channelOf(unknown);
  for (const breakpoints of system.breakpoints) subsystems[ownerOf[breakpoints.unknown]]?.breakpoints.push(breakpoints);

  let sampledCount = 0;
  for (const unknown of sampling.unknowns) {
    if (ownerOf[unknown] >= 0) subsystems[ownerOf[unknown]].sampled.push(localOf[unknown], sampledCount++);
  }
  return { kernels, subsystems, channels, sampledCount };
}

function eventRows(events: readonly StateEvent[]): number[] | undefined {
  if (events.length === 0) return undefined;
  const values = events.flatMap((event) => event.assignments.map((assignment) => assignment.value));
  return [...events.map((event) => event.guard), ...values];
}
