import { LOG_ENTRY, type StepLog } from '@waverelax/numerics/driver/step-log';
import type { Subsystem } from './subsystem.ts';

export const WINDOW_PARTS = 16;

/** Measures how many steps a window takes, and where in it. */
export class ActivityMeter {
  /** For each part of the window, the most steps of a subsystem in any round. */
  private readonly densest: Float64Array = new Float64Array(WINDOW_PARTS);
  private from: number = 0;
  private partsPerTime: number = 0;
  /** The length of the log at the last `measure`. */
  private measured: i32 = 0;

  constructor(private readonly log: StepLog) {}

  beginWindow(from: number, to: number): void {
    this.from = from;
    this.partsPerTime = WINDOW_PARTS / (to - from);
    this.measured = 0;
    this.densest.fill(0);
  }

  /** Reads only the solves since the last call, as a late round has few. */
  measure(subsystems: Subsystem[]): void {
    for (let s = 0; s < subsystems.length; s++) {
      const { logStart, logEnd } = subsystems[s];
      if (logEnd > this.measured) this.measureSolve(logStart, logEnd);
    }
    this.measured = this.log.length;
  }

  /** Adds the window to the fields of an `Activity`: the steps, the subsystems that took any, and the densest steps. */
  addTo(activity: Float64Array, subsystems: Subsystem[]): void {
    for (let s = 0; s < subsystems.length; s++) {
      const { logStart, logEnd } = subsystems[s];
      if (logEnd === 0) continue;
      activity[0] += (logEnd - logStart) / LOG_ENTRY;
      activity[1]++;
    }
    for (let part = 0; part < WINDOW_PARTS; part++) activity[2 + part] += this.densest[part];
  }

  private measureSolve(logStart: i32, logEnd: i32): void {
    const { densest, from, partsPerTime } = this;
    const { entries } = this.log;
    let part = 0;
    let stepsInPart = 0.0;
    let start = 0.0;
    for (let at = logStart; at < logEnd; at += LOG_ENTRY) {
      const end = Math.min((entries[at] - from) * partsPerTime, WINDOW_PARTS);
      if (end <= start) continue;
      // A long step counts in each part by the share of it that lies there.
      const density = 1 / (end - start);
      for (; part + 1 < end; start = ++part) {
        densest[part] = Math.max(densest[part], stepsInPart + density * (part + 1 - start));
        stepsInPart = 0;
      }
      stepsInPart += density * (end - start);
      start = end;
    }
    densest[part] = Math.max(densest[part], stepsInPart);
  }
}
