// The worker's side of a slice that is solved directly. Its stretches are too little work for a task each.
import { endWithin } from '@waverelax/waveform';
import { addCounters, type Counters, NO_NUMBERS } from '../contracts/shard-task.ts';
import { readValues } from '../solver/state.ts';
import { MAX_TASK_COST, TaskWindows } from '../solver/task-windows.ts';
import { jumpBetween } from './jump.ts';
import type { Workspace } from './workspace.ts';

const WHOLE_MODEL = { first: 0, count: 1, exports: new Int32Array(0), maxSweeps: 1, rounds: [[]], token: '' };

/** Where the solving of a slice stands. */
export interface SliceCursor {
  readonly time: number;
  /** The record of the one subsystem. */
  readonly state: Float64Array;
  /** Of the next window. */
  readonly length: number;
}

export interface SliceTask extends SliceCursor {
  /** Where the remaining stretches end. */
  readonly stops: readonly number[];
  /** The values of the slice's last run at the first so many stops. */
  readonly lastRun: readonly Float64Array[];
}

export interface SliceWindow {
  readonly to: number;
  readonly samples: Float64Array;
  readonly detail: Float64Array;
  /** Of all unknowns, if it ends at a stop; else empty. */
  readonly values: Float64Array;
}

export interface SliceResult extends SliceCursor {
  readonly windows: readonly SliceWindow[];
  readonly counters: Counters;
  /** `paused` is after as much work as one task may do. */
  readonly outcome: 'finished' | 'rejoined' | 'paused' | 'failed';
}

export function solveSlice(workspace: Workspace, { stops, lastRun, ...start }: SliceTask): SliceResult {
  const { program } = workspace;
  const shard = workspace.shard(WHOLE_MODEL);
  const windows: SliceWindow[] = [];
  const counters: Counters = { steps: 0, evaluations: 0, cost: 0 };
  const controller = new TaskWindows(program, { length: start.length, wakeLength: start.length, wasIdle: false });
  let { time, state } = start;
  const ending = (outcome: SliceResult['outcome']): SliceResult => ({
    time,
    state: outcome === 'paused' ? state : NO_NUMBERS,
    length: controller.length,
    windows,
    counters,
    outcome,
  });

  for (let stop = 0; stop < stops.length; ) {
    if (counters.cost >= MAX_TASK_COST) return ending('paused');
    const to = endWithin(time, controller.length, stops[stop]);
    const result = shard.solve({ ...WHOLE_MODEL, from: time, to, state });
    addCounters(counters, result.counters);
    if (result.failure) return ending('failed');
    const totals = { counters: { ...result.counters, tasks: 1 }, activity: result.activity, shards: 1, sweepsUsed: 0 };
    controller.acceptTasks(to - time, totals);
    time = to;
    state = result.state;
    if (to < stops[stop]) {
      windows.push({ to, samples: result.samples, detail: result.detail, values: NO_NUMBERS });
      continue;
    }
    const values = new Float64Array(program.system.equations.size);
    readValues(program.plan.partition, 0, state, values);
    windows.push({ to, samples: result.samples, detail: result.detail, values });
    const lastTime = lastRun[stop++];
    if (lastTime && jumpBetween(program, values, lastTime) <= 1) return ending('rejoined');
  }
  return ending('finished');
}
