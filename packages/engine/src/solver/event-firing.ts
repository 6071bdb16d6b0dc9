import { WaverelaxError } from '@waverelax/model';
import type { Subsystems } from './subsystems.ts';

/** Applies the events that the core has located. */
export class EventFiring {
  /** Why the last event failed the run. */
  failure?: WaverelaxError;

  constructor(private readonly subsystems: Subsystems) {}

  /** The kernels' residuals hold the subsystem's guards and assigned values, and their `values` its unknowns. */
  fire(subsystem: number, time: number, chatters: boolean): boolean {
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
    } else if (chatters) {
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

  reportPileUp(subsystem: number, guard: number, time: number): void {
    const { description, location } = (this.subsystems.events.get(subsystem) ?? [])[guard];
    const message = `At time ${time}, the events of the condition ${description} pile up, and no state of rest follows`;
    this.failure = new WaverelaxError('chattering', message, {
      location,
      hint: 'Say what happens after the last of them, such as that a ball which no longer rises stays on the floor.',
    });
  }
}
