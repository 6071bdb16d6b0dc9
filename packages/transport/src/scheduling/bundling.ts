import type { BundleOutcome, Outcome } from './attempt.ts';
import type { Slot, Task } from './state.ts';

/** A bundle answers only when all of it is solved, so it must be short, or it would hold up a pipeline. */
const BUNDLE_MS = 25;
const MOST_TASKS = 16;

/** A repeat travels alone and by the sure way, so that a setback has one suspect. */
function isSequel({ job, request, crashes, losses }: Task, slot: Slot): boolean {
  return request.sticky && job.homes.get(request.affinity) === slot && crashes + losses === 0;
}

/** The waiting tasks that go to a thread as one bundle, with `first`. Undefined if that is to travel by itself. */
export function bundleFor(first: Task, slot: Slot): Task[] | undefined {
  if (!slot.member.host.solveBundle || !isSequel(first, slot)) return undefined;
  const { job, request } = first;
  const room = Math.min(Math.floor(BUNDLE_MS / job.sequelTime), MOST_TASKS);
  const others = job.waiting.filter(
    (task) => task !== first && isSequel(task, slot) && task.request.program.key === request.program.key,
  );
  return [first, ...others].slice(0, Math.max(1, room));
}

/** What became of each task of a bundle. */
export function outcomesOf(outcome: BundleOutcome, count: number): Outcome[] {
  if (outcome.type === 'solved') return outcome.bodies.map((body) => ({ type: 'solved', body }));
  // A failure is only one task's, and repeating each alone shows whose.
  const isUnclear = outcome.type === 'failed' && count > 1;
  return new Array(count).fill(isUnclear ? { type: 'lost', reason: 'a task of its bundle failed' } : outcome);
}
