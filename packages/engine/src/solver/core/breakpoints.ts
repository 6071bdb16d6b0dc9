import { isBefore, resolution } from '@waverelax/waveform/time';
import { breakpointAfter } from './host.ts';
import { HAS_BREAKPOINTS, type Subsystem } from './subsystem.ts';

/** The first breakpoint of the subsystem's own equations after an instant; Infinity if there is none. */
export function nextBreakpoint(subsystem: Subsystem, time: number): number {
  if (!subsystem.has(HAS_BREAKPOINTS)) return Number.POSITIVE_INFINITY;
  if (time < subsystem.breakpointAskedAt || !isBefore(time, subsystem.breakpointFound)) {
    subsystem.breakpointAskedAt = time;
    subsystem.breakpointFound = breakpointAfter(subsystem.index, time);
  }
  return subsystem.breakpointFound;
}

/** The same, counting one at that very instant. */
export function breakpointFrom(subsystem: Subsystem, time: number): number {
  return nextBreakpoint(subsystem, time - 2 * resolution(time));
}
