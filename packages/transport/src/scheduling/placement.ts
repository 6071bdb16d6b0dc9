import type { Job, Member, Slot, Task } from './state.ts';

/**
 * A task that has crashed this often shares its worker with no other job. A dying worker takes all of its tasks with
 * it, so only a crash in isolation shows whose fault it is.
 */
export const CRASHES_BEFORE_ISOLATION = 2;

export interface Placement {
  readonly task: Task;
  readonly slot: Slot;
}

const isIsolated = (task: Task): boolean => task.crashes >= CRASHES_BEFORE_ISOLATION;

export const isPatient = ({ patientUntil = 0 }: Slot, now: number): boolean => now < patientUntil;

export const canServe = (member: Member, job: Job): boolean =>
  member.accepting && (member.host.allowFmu || !job.needsFmu);

/** The next task to start and its thread. The job that holds the fewest threads, then has used least, goes first. */
export function nextPlacement(jobs: Iterable<Job>, freeSlots: Iterable<Slot>, now: number): Placement | undefined {
  const queue = [...jobs].filter((job) => job.waiting.length > 0);
  // A suspect goes ahead of its turn, or the worker that was emptied for it would be filled again.
  const suspicion = (job: Job): number => Number(isIsolated(job.waiting[0]));
  queue.sort((a, b) => suspicion(b) - suspicion(a) || a.running.size - b.running.size || a.used - b.used);
  let free = [...freeSlots];

  for (const job of queue) {
    const usable = free.filter(({ member }) => canServe(member, job) && !isolatesAnother(member, job));
    if (usable.length === 0) continue;

    const [first] = job.waiting;
    if (!isIsolated(first)) {
      const placement = placeByAffinity(job, usable, now);
      if (placement) return placement;
      continue;
    }
    const slot = leastBy(usable, ({ member }) => tasksOfOthers(member, job).length);
    if (tasksOfOthers(slot.member, job).length === 0) return { task: first, slot };
    // Let that worker run dry, or a busy cluster would keep the suspect waiting for ever.
    free = free.filter(({ member }) => member !== slot.member);
  }
  return undefined;
}

/** The oldest task whose last thread is free or gone; failing that, the oldest that is willing to move. */
function placeByAffinity(job: Job, usable: readonly Slot[], now: number): Placement | undefined {
  const isUsable = new Set(usable);
  let mover: Task | undefined;
  for (const task of job.waiting) {
    const home = job.homes.get(task.request.affinity);
    if (!home?.member.accepting) return { task, slot: leastSettled(job, usable) };
    if (isUsable.has(home) && task.request.sticky) return { task, slot: home };
    if (isUsable.has(home)) return { task: beforeTraveller(task, home) ?? task, slot: roomierThan(home, job, usable) };
    if (!task.request.sticky) mover ??= task;
  }
  const takers = usable.filter((slot) => !isPatient(slot, now));
  return mover && takers.length > 0 ? { task: mover, slot: leastSettled(job, takers) } : undefined;
}

/** A thread keeps for last the shards that another has compiled too, since that one may run out of work first. */
function beforeTraveller({ job, request }: Task, home: Slot): Task | undefined {
  if (!job.travellers.has(request.affinity)) return undefined;
  return job.waiting.find(
    ({ request: { affinity, sticky } }) => !sticky && job.homes.get(affinity) === home && !job.travellers.has(affinity),
  );
}

function residentsOf(job: Job): Map<Slot, number> {
  const residents = new Map<Slot, number>();
  for (const home of job.homes.values()) residents.set(home, (residents.get(home) ?? 0) + 1);
  return residents;
}

/** Shards that have come to share a thread would take turns on it for good, though another had none. */
function roomierThan(home: Slot, job: Job, usable: readonly Slot[]): Slot {
  if (usable.length === 1) return home;
  const residents = residentsOf(job);
  return (residents.get(home) !== 1 && usable.find((slot) => !residents.has(slot))) || home;
}

/** Spreads a job's affinities over the threads, and its tasks over the workers. */
function leastSettled(job: Job, usable: readonly Slot[]): Slot {
  const residents = residentsOf(job);
  return leastBy(usable, (slot) => (residents.get(slot) ?? 0) + busyThreads(slot.member) / slot.member.slots.length);
}

export function busyThreads(member: Member): number {
  return member.slots.reduce((count, slot) => count + (slot.task ? 1 : 0), 0);
}

function tasksOfOthers(member: Member, job: Job): Task[] {
  return member.slots.flatMap(({ task }) => (task && task.job !== job ? [task] : []));
}

function isolatesAnother(member: Member, job: Job): boolean {
  return member.slots.some(({ task }) => task !== undefined && task.job !== job && isIsolated(task));
}

function leastBy(slots: readonly Slot[], cost: (slot: Slot) => number): Slot {
  const costs = slots.map(cost);
  return slots[costs.indexOf(Math.min(...costs))];
}
