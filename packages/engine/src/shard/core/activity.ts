import { LOG_ENTRY, type StepLog } from './step-log.ts';
import type { Subsystem } from './subsystem.ts';

export const WINDOW_PARTS = 16;

const densest = new Float64Array(WINDOW_PARTS);

/** Adds a window to the fields of an `Activity`: the steps, the subsystems that took any, and the densest steps in each part. */
export function addActivity(
  subsystems: Subsystem[],
  log: StepLog,
  from: number,
  to: number,
  activity: Float64Array,
): void {
  const partsPerTime = WINDOW_PARTS / (to - from);
  densest.fill(0);
  for (let s = 0; s < subsystems.length; s++) {
    const { logStart, logEnd } = subsystems[s];
    if (logEnd === 0) continue;
    activity[0] += (logEnd - logStart) / LOG_ENTRY;
    activity[1]++;
    let part = 0;
    let stepsInPart = 0.0;
    let start = 0.0;
    for (let at = logStart; at < logEnd; at += LOG_ENTRY) {
      const end = Math.min((log.entries[at] - from) * partsPerTime, WINDOW_PARTS);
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
  for (let part = 0; part < WINDOW_PARTS; part++) activity[2 + part] += densest[part];
}
