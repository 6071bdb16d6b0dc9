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
    let part = -1;
    let stepsInPart = 0;
    for (let at = logStart; at < logEnd; at += LOG_ENTRY) {
      const next = Math.min(Math.floor((log.entries[at] - from) * partsPerTime), WINDOW_PARTS - 1) as i32;
      stepsInPart = next === part ? stepsInPart + 1 : 1;
      part = next;
      if (stepsInPart > densest[part]) densest[part] = stepsInPart;
    }
  }
  for (let part = 0; part < WINDOW_PARTS; part++) activity[2 + part] += densest[part];
}
