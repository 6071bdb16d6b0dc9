import type { Breakpoints } from '@waverelax/model';
import { nextBreakpoint, resolution } from '@waverelax/waveform';
import type { MethodContext } from '../contracts/method.ts';
import type { CompiledModel } from './compiled-model.ts';

/** The instants at which a model's equations have a corner or a jump. No step may cross one. */
export class BreakpointSchedule {
  /** Times closer than this are one instant, anywhere in the run. */
  readonly resolution: number;
  private readonly lists: readonly Breakpoints[];

  constructor({ system, start, stop }: MethodContext) {
    this.resolution = 2 * resolution(Math.max(Math.abs(start), Math.abs(stop)));
    // Many rows share the instants of one source.
    const distinct = new Map(system.breakpoints.map((list) => [`${list.period} ${list.times}`, list]));
    this.lists = [...distinct.values()];
  }

  /** The first breakpoint that is later than `time` by more than the resolution, or Infinity. */
  after(time: number): number {
    let next = Infinity;
    for (const list of this.lists) next = Math.min(next, nextBreakpoint(list, time + this.resolution));
    return next;
  }

  isAt(time: number): boolean {
    return this.after(time - 3 * this.resolution) <= time + this.resolution;
  }

  /** Keeps the model's evaluations off the breakpoints that bound the stretch from `time` on. Returns its end. */
  enter(model: CompiledModel, time: number): number {
    const end = this.after(time);
    model.earliest = this.isAt(time) ? time + this.resolution : -Infinity;
    model.latest = end - this.resolution;
    return end;
  }
}
