// On a shared machine a core's speed changes within seconds, and differs from that of the other. So runs that follow
// each other differ by more than the overhead that is to be measured. Here they are stopped and continued in turns.
import { type ChildProcess, execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { type RealRun, runOnThreads } from './real-runs.ts';
import type { Workload } from './workloads.ts';

const TURN_SECONDS = 0.5;
/** The first turn takes a run past loading and planning. */
const FIRST_TURN_SECONDS = 3;
/** From the start of a process to that of its report's times. It need only be right to within half a turn. */
const START_UP_SECONDS = 0.15;

const now = (): number => performance.now() / 1000;

class PausedRun {
  private readonly began = now();
  private readonly result: Promise<RealRun>;
  private readonly pauses: { from: number; to: number }[] = [];
  private child!: ChildProcess;
  private pausedAt?: number;

  constructor(workload: Workload, threads: number) {
    this.result = runOnThreads(workload, threads, (child) => {
      this.child = child;
    });
  }

  get isOver(): boolean {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  /** @param core Holds the main thread to it. V8's own threads stay free. */
  async takeTurn(seconds: number, core?: number): Promise<void> {
    if (this.isOver) return;
    if (core !== undefined) execFileSync('taskset', ['--cpu-list', '--pid', `${core}`, `${this.child.pid}`]);
    if (this.pausedAt !== undefined) this.pauses.push({ from: this.pausedAt, to: now() });
    this.child.kill('SIGCONT');
    await Promise.race([sleep(1000 * seconds), this.result]);
    this.child.kill('SIGSTOP');
    this.pausedAt = now();
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  /** The time of the solve, less the pauses in it. */
  async outcome(): Promise<TimedRun> {
    const { report, results } = await this.result;
    const { compile, plan, solve } = report.seconds;
    const solvedAt = this.began + START_UP_SECONDS + compile + plan + solve;
    if (this.pauses[0]?.from < solvedAt - solve) throw new Error('A run was paused before its solve began');
    const within = this.pauses.filter(({ from, to }) => (from + to) / 2 < solvedAt);
    return { seconds: within.reduce((left, { from, to }) => left - (to - from), solve), results };
  }
}

export interface TimedRun {
  readonly seconds: number;
  readonly results: string;
}

/** One thread has a turn on each of two cores, and then two threads have one. Perfect scaling gives a gain of 2. */
export async function runInTurns(workload: Workload): Promise<{ one: TimedRun; two: TimedRun }> {
  const runs: PausedRun[] = [];
  try {
    for (const threads of [1, 2]) {
      runs.push(new PausedRun(workload, threads));
      await runs[threads - 1].takeTurn(FIRST_TURN_SECONDS);
    }
    const [one, two] = runs;
    while (!one.isOver || !two.isOver) {
      await one.takeTurn(TURN_SECONDS, 0);
      await one.takeTurn(TURN_SECONDS, 1);
      await two.takeTurn(TURN_SECONDS);
    }
    return { one: await one.outcome(), two: await two.outcome() };
  } finally {
    for (const run of runs) run.kill();
  }
}
