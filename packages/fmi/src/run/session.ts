import { type BoxOutcome, type BoxSolution, type BoxWindow, WaverelaxError } from '@waverelax/model';
import type { Fmu } from './fmu.ts';
import type { Pointer } from './instance.ts';
import type { Rollback } from './messages.ts';
import { type Memory, packBytes, packMemory, unpackBytes, unpackMemory } from './packing.ts';
import type { Advance } from './simulator.ts';
import { Columns, Trace } from './trace.ts';

/** The stamp of the state in which the run starts. */
const AT_START = -1;

/** Solves the windows of one run, and gets the FMU back to the start of each in whichever way it allows. */
export class Session {
  private readonly rollback: Rollback;
  /** The values and notes at the start of the run, once an instance has been there. */
  private origin?: { values: Float64Array; notes: number[] };
  /** For a state that cannot travel: the stamps of the present window's start, and of its last solve's end. */
  private startStamp?: number;
  private end?: { stamp: number; replay(): void };
  private saved: Pointer = null;
  /** Takes a new instance through all accepted windows. */
  private history: (() => void)[] = [];

  constructor(private readonly fmu: Fmu) {
    this.rollback = fmu.box.abilities?.rollback ?? 'replay';
    fmu.instance.mayGoBack = this.rollback === 'portable' || this.rollback === 'in-memory';
  }

  solve(window: BoxWindow): BoxOutcome {
    const { fmu } = this;
    const memory = window.memory.length > 0 ? unpackMemory(window.memory) : undefined;
    if (memory && Number.isFinite(memory.stoppedAt)) return { kind: 'solved', solution: this.hold(window, memory) };
    try {
      const rewind = this.goToStart(window, memory);
      if (!rewind) return { kind: 'state-lost' };
      fmu.inputs.follow(window.inputs);
      const notes = memory?.notes ?? this.origin?.notes ?? [];
      const advance = fmu.simulator.advance({ window, notes, rewind: this.rollback === 'none' ? undefined : rewind });
      return { kind: 'solved', solution: this.conclude(window, advance) };
    } catch (thrown) {
      if (!(thrown instanceof WaverelaxError && thrown.kind === 'numerics')) throw thrown;
      const time = Math.min(Math.max(fmu.instance.time, window.from), window.to);
      // After an error an instance is not to be trusted, unless it holds the only copy of the state.
      if (this.rollback === 'portable') this.origin = undefined;
      return { kind: 'failed', error: thrown.toData(), time };
    }
  }

  /** Returns the way to get there again, or undefined if the state is not to be had here. */
  private goToStart(window: BoxWindow, memory?: Memory): (() => void) | undefined {
    const rewind = (): void => {
      this.restore(window, memory);
      this.fmu.inputs.follow(window.inputs);
    };
    const stamp = memory ? memory.state[0] : AT_START;
    const { end } = this;
    this.end = undefined;
    if (this.rollback === 'portable' || (stamp === this.startStamp && this.rollback !== 'none')) {
      rewind();
      return rewind;
    }
    if (memory && stamp !== end?.stamp) return undefined;

    const { instance } = this.fmu;
    if (this.saved) instance.freeState(this.saved);
    this.saved = null;
    if (!memory) {
      this.history = [];
      this.restart(window.values);
    } else if (end && this.rollback === 'replay') {
      this.history.push(end.replay);
    }
    if (this.rollback === 'in-memory') this.saved = instance.saveState();
    this.startStamp = stamp;
    return rewind;
  }

  private restore({ values }: BoxWindow, memory?: Memory): void {
    const { instance } = this.fmu;
    if (this.rollback === 'in-memory') {
      instance.restoreState(this.saved);
    } else if (this.rollback === 'replay') {
      this.restart(this.origin?.values ?? values);
      for (const replay of this.history) replay();
    } else {
      if (!memory || !this.origin) this.restart(values);
      if (memory) instance.deserialize(unpackBytes(memory.state));
    }
  }

  private restart(values: Float64Array): void {
    this.origin = { values, notes: this.fmu.restart(values) };
  }

  private conclude(window: BoxWindow, advance: Advance): BoxSolution {
    const { instance, inputs, box } = this.fmu;
    const { trace, notes, grid, steps, allSteps, stoppedAt = Number.POSITIVE_INFINITY, again } = advance;
    const curves = window.inputs;
    const replay = (): void => {
      inputs.follow(curves);
      again();
    };
    this.end = { stamp: Math.random(), replay };
    const travels = this.rollback === 'portable' && !Number.isFinite(stoppedAt);
    const memory = packMemory({
      stoppedAt,
      notes,
      state: travels ? packBytes(instance.serialize()) : [this.end.stamp],
    });
    const warnings: string[] = [];
    if (stoppedAt < this.fmu.run.stop) {
      warnings.push(
        `${box.name} ended its simulation at time ${Number(stoppedAt.toPrecision(12))}, and keeps its last values from there`,
      );
    }
    if (advance.isUnresolved) {
      warnings.push(
        `The outputs of ${box.name} jump, or lag behind its inputs, so its communication steps do not meet the tolerance throughout. Compare with a run at a shorter --step`,
      );
    }
    return {
      curves: trace.curves(),
      samples: trace.samples,
      detail: trace.detail,
      values: this.fmu.values(),
      memory,
      grid,
      steps,
      allSteps,
      warnings,
    };
  }

  /** The window of an FMU that has ended its simulation. */
  private hold(window: BoxWindow, memory: Memory): BoxSolution {
    const { from, values } = window;
    const columns = new Columns(this.fmu, window);
    const trace = new Trace(columns, window);
    trace.finish({ time: from, values: Float64Array.from(columns.positions, (position) => values[position]) });
    const none = new Float64Array(0);
    return {
      curves: trace.curves(),
      samples: trace.samples,
      detail: none,
      values,
      memory: packMemory(memory),
      grid: none,
      steps: 0,
      allSteps: 0,
      warnings: [],
    };
  }
}
