import { compileImage, type Image, Kernels, type Part, type PartRequest, type Pattern } from '@waverelax/kernel';
import type { Breakpoints, StateEvent } from '@waverelax/model';
import { createLinearSolver, type LinearSolver } from '@waverelax/numerics';
import { membersOf, type SubsystemSettings, subsystemCount } from '../contracts/plan.ts';
import { type ProgramData, tolerancesOf } from '../contracts/program.ts';
import { dependenciesOf } from '../partition/dependencies.ts';
import type { CoreFactors } from './core-factors.ts';
import { linearizedEquations } from './linearized.ts';

/** The subsystems of a shard, compiled, with what each has besides its residuals. They are named by position in the shard. */
export class Subsystems {
  readonly kernels: Kernels;
  readonly members: readonly Int32Array[];
  /** For each unknown of the system: its subsystem, or -1 if that is in another shard, and its index there. */
  readonly ownerOf: Int32Array;
  readonly localOf: Int32Array;
  readonly events = new Map<number, StateEvent[]>();
  readonly breakpoints = new Map<number, Breakpoints[]>();
  readonly tolerances: { rtol: number; atol: number };
  private readonly solvers = new Map<Pattern, LinearSolver>();

  constructor(
    readonly program: ProgramData,
    private readonly first: number,
    count: number,
    private readonly factors: CoreFactors,
  ) {
    const { system, plan } = program;
    this.tolerances = tolerancesOf(program);
    this.members = Array.from({ length: count }, (_, s) => membersOf(plan.partition, first + s));
    this.ownerOf = new Int32Array(system.equations.size).fill(-1);
    this.localOf = new Int32Array(system.equations.size).fill(-1);
    for (let s = 0; s < count; s++) {
      const unknowns = this.members[s];
      for (let local = 0; local < unknowns.length; local++) {
        this.ownerOf[unknowns[local]] = s;
        this.localOf[unknowns[local]] = local;
      }
    }

    const isDirect = subsystemCount(plan.partition) === 1;
    for (const [k, event] of system.events.entries()) {
      file(this.events, isDirect ? 0 : this.ownerOf[dependenciesOf(system).eventOwners[k]], event);
    }
    for (const breakpoints of system.breakpoints)
      file(this.breakpoints, this.ownerOf[breakpoints.unknown], breakpoints);
    const requests = this.members.map((unknowns, s) => requestFor(unknowns, this.events.get(s), this.settings(s)));
    const equations = plan.linearizes ? linearizedEquations(system, this.ownerOf) : system.equations;
    this.kernels = new Kernels(equations, program.image ?? requests);
  }

  part(s: number): Part {
    return this.kernels.parts[s];
  }

  /** The unknowns whose waveforms a subsystem reads. If it is linearised, its own are among them. */
  inputs(s: number): readonly number[] {
    const { system, plan } = this.program;
    const { inputs } = this.part(s);
    return plan.linearizes ? inputs.map((input) => input % system.equations.size) : inputs;
  }

  settings(s: number): SubsystemSettings | undefined {
    return this.program.plan.overrides[this.first + s];
  }

  /** The absolute tolerance of a subsystem's unknown. */
  atol(s: number, local: number): number {
    const { system } = this.program;
    return (this.settings(s)?.atol ?? this.tolerances.atol) * system.unknowns.nominal[this.members[s][local]];
  }

  rtol(s: number): number {
    return this.settings(s)?.rtol ?? this.tolerances.rtol;
  }

  /** Subsystems with one pattern share it: they are solved one at a time, and each begins by resetting it. */
  solver(s: number): LinearSolver {
    const { pattern } = this.part(s);
    let solver = this.solvers.get(pattern);
    if (!solver) {
      solver = createLinearSolver(pattern, this.factors.host());
      this.solvers.set(pattern, solver);
    }
    return solver;
  }

  name(s: number, local: number): string {
    return this.program.system.unknowns.names[this.members[s][local]];
  }
}

/** What the shard of a direct plan would compile. Its work arrays are indexed by unknown. */
export function wholeImage({ system, plan }: ProgramData): Image {
  const events = system.events.length > 0 ? system.events : undefined;
  return compileImage(system.equations, [requestFor(plan.partition.unknowns, events, plan.overrides[0])]);
}

function requestFor(unknowns: Int32Array, events?: readonly StateEvent[], settings?: SubsystemSettings): PartRequest {
  return { unknowns, auxiliaries: eventRows(events), usesChainRule: settings?.method === 'dormand-prince' };
}

function file<Item>(lists: Map<number, Item[]>, owner: number, item: Item): void {
  if (owner < 0) return;
  const list = lists.get(owner);
  if (list) list.push(item);
  else lists.set(owner, [item]);
}

/** The guards, and then the values of all assignments. */
function eventRows(events: readonly StateEvent[] | undefined): number[] | undefined {
  if (!events) return undefined;
  const values = events.flatMap((event) => event.assignments.map((assignment) => assignment.value));
  return [...events.map((event) => event.guard), ...values];
}
