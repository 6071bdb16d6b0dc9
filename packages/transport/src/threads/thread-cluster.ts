import { PROTOCOL_VERSION } from '@waverelax/engine/contracts/executor';
import { WaverelaxError } from '@waverelax/model';
import type { Cluster, ThreadClusterSettings } from '../cluster.ts';
import type { Bundle, BundleOutcome, Host } from '../scheduling/attempt.ts';
import { Scheduler } from '../scheduling/scheduler.ts';
import { shared } from './messages.ts';
import { SolvingThread } from './solving-thread.ts';

/** Spawns its threads at once and waits for none, so they start up while the caller loads the model. */
export function startThreadCluster(settings: ThreadClusterSettings): Cluster {
  if (!Number.isInteger(settings.threads) || settings.threads < 1) {
    throw new WaverelaxError('invalid-option', `The number of threads must be 1 or more, not ${settings.threads}.`);
  }
  const allowFmu = settings.allowFmu ?? false;
  const threads = Array.from({ length: settings.threads }, () => new SolvingThread(settings));
  const hosts = threads.map((thread, index) => asHost(thread, `thread-${index + 1}`, allowFmu));
  const scheduler = new Scheduler({
    log: settings.log,
    release(programKey) {
      for (const thread of threads) thread.forget(programKey);
    },
  });
  for (const host of hosts) scheduler.add(host);
  let closed = false;

  return {
    capacity: threads.length,
    openJob: (jobId, needs) => scheduler.openJob(jobId, needs),
    workers: () =>
      hosts.map((host) => ({
        id: host.id,
        state: 'ready',
        threads: 1,
        ...scheduler.load(host),
        protocol: PROTOCOL_VERSION,
        allowFmu,
      })),
    ready: () => !closed,
    async close() {
      closed = true;
      await Promise.all([scheduler.close(), ...threads.map((thread) => thread.close())]);
    },
  };
}

function asHost(thread: SolvingThread, id: string, allowFmu: boolean): Host {
  const solveAll = ({ program, bodies, signal }: Bundle): Promise<BundleOutcome> =>
    thread.solve({ programKey: program.key, bodies, signal, fetchProgram: async () => shared(program.bytes) });
  return {
    id,
    threads: 1,
    allowFmu,
    async solve(_thread, attempt) {
      const outcome = await solveAll({ ...attempt, bodies: [attempt.body] });
      return outcome.type === 'solved' ? { type: 'solved', body: outcome.bodies[0] } : outcome;
    },
    solveBundle: (_thread, bundle) => solveAll(bundle),
  };
}
