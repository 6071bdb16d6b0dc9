import { type ProgramData, tolerancesOf } from '../contracts/program.ts';
import type { Activity, WindowLengths, Work } from '../contracts/shard-task.ts';
import { STEPS_PER_SUBSYSTEM, WindowController } from './core/window-controller.ts';

/** Nanoseconds for a shard, so that progress, checkpoints and cancelling stay prompt. */
export const MAX_TASK_COST = 5e8;
/** Nanoseconds that a task of one among several shards takes on top of its work, with its way to a worker and back. */
const TASK_OVERHEAD = 3e6;

export interface TaskTotals {
  readonly counters: Work;
  readonly activity: Activity;
  readonly shards: number;
  /** The share of the allowed sweeps that they took. */
  readonly sweepsUsed: number;
}

/** The window controller, fed with what tasks report. */
export class TaskWindows extends WindowController {
  constructor(program: ProgramData, lengths: WindowLengths) {
    super(program.plan.coupling, tolerancesOf(program).rtol, program.plan.readsNewest);
    this.lengths = lengths;
  }

  get lengths(): WindowLengths {
    return { length: this.length, wakeLength: this.wakeLength, wasIdle: this.wasIdle };
  }

  set lengths({ length, wakeLength, wasIdle }: WindowLengths) {
    Object.assign(this, { length, wakeLength, wasIdle });
  }

  acceptTasks(length: number, { counters, activity, shards, sweepsUsed }: TaskTotals): void {
    const { steps, subsystems } = activity;
    const byCost = Math.max((MAX_TASK_COST * shards) / counters.cost, (STEPS_PER_SUBSYSTEM * subsystems) / steps);
    // The measure is that of an average shard, since each has a worker's memory for its waveforms.
    this.accept(length, {
      steps: steps / shards,
      subsystems: subsystems / shards,
      allSteps: counters.steps / shards,
      overhead: shards > 1 ? (TASK_OVERHEAD * counters.tasks) / counters.cost : 0,
      sweepsUsed,
      room: steps === 0 ? Number.POSITIVE_INFINITY : byCost,
      // Only the core knows the breakpoint at which an idle time ends.
      isIdle: false,
      isWaking: false,
    });
  }
}
