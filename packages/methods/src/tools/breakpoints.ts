import type { MethodContext } from '../method.ts';
import type { CompiledModel } from './compiled-model.ts';

/** Times closer than this share of their size are one instant. */
const RELATIVE_RESOLUTION = 2 ** -46;

/** The instants at which a model's equations have a corner or a jump. No step may cross one. */
export class BreakpointSchedule {
  readonly resolution: number;
  private readonly lists: readonly { readonly times: readonly number[]; readonly period: number }[];

  constructor({ system, start, stop }: MethodContext) {
    this.resolution = RELATIVE_RESOLUTION * Math.max(Math.abs(start), Math.abs(stop));
    // Many rows share the instants of one source.
    const distinct = new Map(system.breakpoints.map((list) => [`${list.period} ${list.times}`, list]));
    this.lists = [...distinct.values()];
  }

  /** The first breakpoint that is later than `time` by more than the resolution, or Infinity. */
  after(time: number): number {
    const limit = time + this.resolution;
    let next = Infinity;
    for (const { times, period } of this.lists) {
      for (const instant of times) {
        if (instant > limit) {
          next = Math.min(next, instant);
          break;
        }
        if (period > 0) next = Math.min(next, instant + period * (Math.floor((limit - instant) / period) + 1));
      }
    }
    return next;
  }

  isAt(time: number): boolean {
    return this.after(time - 2 * this.resolution) <= time + this.resolution;
  }

  /** Keeps the model's evaluations off the breakpoints that bound the stretch from `time` on. Returns its end. */
  enter(model: CompiledModel, time: number): number {
    const end = this.after(time);
    model.earliest = this.isAt(time) ? time + this.resolution : -Infinity;
    model.latest = end - this.resolution;
    return end;
  }
}
