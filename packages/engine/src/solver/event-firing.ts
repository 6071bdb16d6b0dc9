import { WaverelaxError } from '@waverelax/model';
import type { Subsystems } from './subsystems.ts';

/** Events chatter if a burst of them, beyond a few for each, falls within this share of the run. */
const BURST_SPAN = 1e-7;
const BURST_EVENTS = 200;
const BURST_EVENTS_EACH = 10;

/** Applies the events that the core has located. */
export class EventFiring {
  /** Why the last event failed the run. */
  failure?: WaverelaxError;
  private burst = { subsystem: -1, start: 0, size: 0 };

  constructor(private readonly subsystems: Subsystems) {}

  /** The kernels' residuals hold the subsystem's guards and assigned values, and their `values` its unknowns. */
  fire(subsystem: number, time: number): boolean {
    const { kernels, localOf } = this.subsystems;
    const events = this.subsystems.events.get(subsystem) ?? [];
    let index = 0;
    let firstValue = events.length;
    while (!(kernels.residuals[index] > 0)) firstValue += events[index++].assignments.length;
    const { description, location, assignments, fails } = events[index];
    for (const [k, { unknown }] of assignments.entries())
      kernels.values[localOf[unknown]] = kernels.residuals[firstValue + k];

    if (fails) {
      this.failure = new WaverelaxError('assertion-failed', `At time ${time}: ${description}`, { location });
    } else if (this.extendBurst(subsystem, time) > BURST_EVENTS + BURST_EVENTS_EACH * events.length) {
      const message = `At time ${time}, the condition ${description} switches without end`;
      this.failure = new WaverelaxError('chattering', message, {
        location,
        hint: 'Give it hysteresis, or smooth the switch.',
      });
    } else {
      return true;
    }
    return false;
  }

  /** Call before each round of sweeps, so that a verdict does not depend on earlier tasks. */
  reset(): void {
    this.burst.subsystem = -1;
  }

  private extendBurst(subsystem: number, time: number): number {
    const { start, stop } = this.subsystems.program.settings;
    const elapsed = time - this.burst.start;
    // Time runs backwards when a later sweep solves the subsystem again.
    const continues = subsystem === this.burst.subsystem && elapsed >= 0 && elapsed <= BURST_SPAN * (stop - start);
    if (!continues) this.burst = { subsystem, start: time, size: 0 };
    return ++this.burst.size;
  }
}
