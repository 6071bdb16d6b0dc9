import type { TaskRequest } from '@waverelax/engine';
import type { BundleOutcome, Host } from '@waverelax/transport/scheduling/attempt';
import { Scheduler } from '@waverelax/transport/scheduling/scheduler';
import { Machine, Server } from './machine.ts';
import type { RecordedTask, TaskGraph } from './task-graph.ts';

/** Seconds for a message: a fixed part, and a part for each byte. */
export interface Tariff {
  readonly perMessage: number;
  readonly perByte: number;
}

/**
 * Those who pass a task on, in order, and its reply back, each one message at a time: the thread that directs the run,
 * the service with its store, Redis, and the main thread of the worker.
 */
export const HOPS = ['coordinator', 'service', 'broker', 'worker'] as const;
export type Hop = (typeof HOPS)[number];

export interface Link extends Record<Hop, Tariff> {
  /** The rest of the way, which takes no core, and which messages go side by side. */
  readonly delay: Tariff;
  /** Whether the program passes through a broker. */
  readonly isRemote: boolean;
}

const FREE: Tariff = { perMessage: 0, perByte: 0 };
export const FREE_LINK: Link = {
  coordinator: FREE,
  service: FREE,
  broker: FREE,
  worker: FREE,
  delay: FREE,
  isRemote: false,
};

export interface Replay {
  readonly seconds: number;
  /** The shares of that time in which each was busy. */
  readonly coordinatorShare: number;
  readonly serviceShare: number;
  readonly brokerShare: number;
}

const price = ({ perMessage, perByte }: Tariff, bytes: number): number => perMessage + perByte * bytes;
const total = (tasks: readonly RecordedTask[], field: 'bytesOut' | 'bytesBack'): number =>
  tasks.reduce((sum, task) => sum + task[field], 0);

class SimulatedWorker implements Host {
  readonly threads = 1;
  readonly allowFmu = false;
  private readonly compiled = new Set<string>();

  constructor(
    readonly id: string,
    private readonly graph: TaskGraph,
    private readonly link: Link,
    private readonly machine: Machine,
    private readonly servers: Record<Hop, Server>,
  ) {}

  readonly solve: Host['solve'] = (_thread, { body }) => this.solveAll([body]).then(() => ({ type: 'solved', body }));
  readonly solveBundle: Host['solveBundle'] = (_thread, { bodies }) => this.solveAll(bodies);

  private async solveAll(bodies: readonly Uint8Array[]): Promise<BundleOutcome> {
    const { graph, machine } = this;
    const tasks = bodies.map((body) => graph.tasks[new Uint32Array(body.buffer)[0]]);
    await this.carry(total(tasks, 'bytesOut'), HOPS);
    if (this.compiled.size === 0) {
      if (this.link.isRemote) await this.carry(graph.programBytes, ['broker', 'worker']);
      void machine.work(graph.warming);
      await machine.work(graph.starting);
    }
    for (const { affinity, solving, background } of tasks) {
      void machine.work(background);
      await machine.work(solving + (this.compiled.has(affinity) ? 0 : graph.compiling));
      this.compiled.add(affinity);
    }
    await this.carry(total(tasks, 'bytesBack'), HOPS.toReversed());
    return { type: 'solved', bodies };
  }

  private async carry(bytes: number, hops: readonly Hop[]): Promise<void> {
    for (const hop of hops) await this.servers[hop].serve(price(this.link[hop], bytes));
    await this.machine.until(this.machine.now + price(this.link.delay, bytes));
  }
}

/**
 * Simulates a recorded run on so many workers. The product's scheduler places the tasks.
 * @param cores Shared by all processes. By default each thread has its own.
 */
export async function replay(
  graph: TaskGraph,
  workers: number,
  link: Link,
  cores = Number.POSITIVE_INFINITY,
): Promise<Replay> {
  const machine = new Machine(cores);
  const [coordinator, service, broker] = [new Server(machine), new Server(machine), new Server(machine)];
  const scheduler = new Scheduler({
    release() {},
    now: () => 1000 * machine.now,
    sleep: (milliseconds) => machine.until(machine.now + milliseconds / 1000),
  });
  for (let id = 0; id < workers; id++) {
    const servers = { coordinator, service, broker, worker: new Server(machine) };
    scheduler.add(new SimulatedWorker(`${id}`, graph, link, machine, servers));
  }

  const job = scheduler.openJob('replay');
  const program = { key: 'recorded', bytes: new Uint8Array(0) };
  const finished: Promise<void>[] = [];
  for (const [number, { after, affinity, sticky, preparing, absorbing }] of graph.tasks.entries()) {
    const request: TaskRequest = { program, affinity, sticky, body: new Uint8Array(Uint32Array.of(number).buffer) };
    finished[number] = Promise.all(after.map((earlier) => finished[earlier]))
      .then(() => coordinator.serve(preparing))
      .then(() => job.run(request, new AbortController().signal))
      .then(() => coordinator.serve(absorbing));
  }
  const [seconds] = await Promise.all([Promise.all(finished).then(() => machine.now), machine.run()]);
  const shareOf = ({ busy }: Server): number => busy / seconds;
  return {
    seconds,
    coordinatorShare: shareOf(coordinator),
    serviceShare: shareOf(service),
    brokerShare: shareOf(broker),
  };
}
