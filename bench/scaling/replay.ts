import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TaskRequest } from '@waverelax/engine';
import type { Host } from '@waverelax/transport/scheduling/attempt';
import { Scheduler } from '@waverelax/transport/scheduling/scheduler';
import FlatQueue from 'flatqueue';
import type { TaskGraph } from './task-graph.ts';

/** Seconds for a message: a fixed part, and a part for each byte. */
export interface Tariff {
  readonly perMessage: number;
  readonly perByte: number;
}

/** What it costs to pass a task or a reply. The coordinator and the broker each pass one message at a time. */
export interface Link {
  readonly coordinator: Tariff;
  readonly broker: Tariff;
  /** The rest of the way, which messages go side by side. */
  readonly delay: Tariff;
  /** The seconds until workers are up, if they start with the run. */
  readonly booting: number;
}

const FREE: Tariff = { perMessage: 0, perByte: 0 };
export const FREE_LINK: Link = { coordinator: FREE, broker: FREE, delay: FREE, booting: 0 };

export interface Replay {
  readonly seconds: number;
  /** The shares of that time in which each was busy. */
  readonly coordinatorShare: number;
  readonly brokerShare: number;
}

const price = ({ perMessage, perByte }: Tariff, bytes: number): number => perMessage + perByte * bytes;

/** Simulated time, for code that waits on promises. */
class Clock {
  now = 0;
  private readonly alarms = new FlatQueue<() => void>();

  until(time: number): Promise<void> {
    return new Promise((resolve) => this.alarms.push(resolve, time));
  }

  /** Rings the alarms in order, until none is left. */
  async run(): Promise<void> {
    for (await nextTurn(); this.alarms.length > 0; await nextTurn()) {
      this.now = this.alarms.peekValue() as number;
      while (this.alarms.peekValue() === this.now) this.alarms.pop()?.();
    }
  }
}

/** Something that serves one at a time, first come first served. */
class Server {
  busy = 0;
  private freeAt = 0;

  constructor(private readonly clock: Clock) {}

  serve(seconds: number): Promise<void> {
    this.busy += seconds;
    this.freeAt = Math.max(this.freeAt, this.clock.now) + seconds;
    return this.clock.until(this.freeAt);
  }
}

/** Simulates a recorded run on so many workers, each with a core of its own. The product's scheduler places the tasks. */
export async function replay(graph: TaskGraph, workers: number, link: Link): Promise<Replay> {
  const clock = new Clock();
  const [coordinator, broker] = [new Server(clock), new Server(clock)];
  const wait = (seconds: number): Promise<void> => clock.until(clock.now + seconds);
  const carry = async (bytes: number): Promise<void> => {
    await broker.serve(price(link.broker, bytes));
    await wait(price(link.delay, bytes));
  };

  function simulatedWorker(id: number): Host {
    const compiled = new Set<string>();
    return {
      id: `${id}`,
      threads: 1,
      allowFmu: false,
      async solve(_thread, { body }) {
        const { affinity, bytesOut, bytesBack, solving } = graph.tasks[new Uint32Array(body.buffer)[0]];
        await coordinator.serve(price(link.coordinator, bytesOut));
        await carry(bytesOut);
        if (compiled.size === 0) {
          await clock.until(Math.max(clock.now, link.booting));
          // Without a broker to keep the program, the coordinator hands it to each worker itself.
          if (link.broker.perMessage === 0) await coordinator.serve(price(link.coordinator, graph.programBytes));
          await carry(graph.programBytes);
          await wait(graph.starting);
        }
        await wait(solving + (compiled.has(affinity) ? 0 : graph.compiling));
        compiled.add(affinity);
        await carry(bytesBack);
        await coordinator.serve(price(link.coordinator, bytesBack));
        return { type: 'solved', body };
      },
    };
  }

  const scheduler = new Scheduler({ release() {} });
  for (let id = 0; id < workers; id++) scheduler.add(simulatedWorker(id));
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
  await Promise.all([clock.run(), ...finished]);
  return { seconds: clock.now, coordinatorShare: coordinator.busy / clock.now, brokerShare: broker.busy / clock.now };
}
