import type { RunEvent } from '@waverelax/engine';
import type { Cluster } from '@waverelax/transport';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { StatusSchema } from '../schemas/job.ts';
import type { StoreReader } from '../store/reader.ts';
import type { Outcome } from '../store/records.ts';

/** What `/metrics` tells Prometheus. */
export class Metrics {
  readonly registry = new Registry();

  private readonly requests = new Histogram({
    ...this.named('http_request_duration_seconds', 'Time to answer a request'),
    labelNames: ['method', 'route', 'status'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
  });
  private readonly tasks = new Histogram({
    ...this.named('task_duration_seconds', 'Time from sending a task to its reply'),
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
  });
  private readonly ended = new Counter({
    ...this.named('jobs_ended_total', 'Jobs that ended'),
    labelNames: ['status'],
  });
  private readonly windows = new Counter(this.named('windows_total', 'Converged windows'));
  private readonly sweeps = new Counter(this.named('sweeps_total', 'Sweeps'));
  private readonly exchanged = new Counter(this.named('exchanged_bytes_total', 'Bytes exchanged by jobs that ended'));

  constructor(store: StoreReader, cluster: Cluster) {
    collectDefaultMetrics({ register: this.registry });
    new Gauge({
      ...this.named('jobs', 'Jobs in the store'),
      labelNames: ['status'],
      collect() {
        for (const status of StatusSchema.enum) this.set({ status }, 0);
        for (const { status, count } of store.countByStatus()) this.set({ status }, count);
      },
    });
    const ready = () => cluster.workers().filter((worker) => worker.state === 'ready');
    this.addGauge('workers', 'Workers that take tasks', () => ready().length);
    this.addGauge('threads', 'Solving threads of those workers', () => cluster.capacity);
    this.addGauge('busy_threads', 'Threads that hold a task', () => ready().reduce((sum, { busy }) => sum + busy, 0));
    this.addGauge('store_bytes', 'Size of the job store', () => store.sizeInBytes());
  }

  noteRequest(method: string, route: string, status: number, seconds: number): void {
    this.requests.observe({ method, route, status }, seconds);
  }

  noteEvent(event: RunEvent): void {
    if (event.type === 'window') this.windows.inc();
    if (event.type === 'sweep') this.sweeps.inc();
    if (event.type === 'task') this.tasks.observe(event.ended - event.began);
  }

  noteOutcome({ status, report }: Outcome): void {
    this.ended.inc({ status });
    this.exchanged.inc(report?.bytesExchanged ?? 0);
  }

  private named(name: string, help: string) {
    return { name: `waverelax_${name}`, help, registers: [this.registry] };
  }

  private addGauge(name: string, help: string, read: () => number): void {
    new Gauge({
      ...this.named(name, help),
      collect() {
        this.set(read());
      },
    });
  }
}
