import { EventEmitter } from 'node:events';
import type { AddressInfo } from 'node:net';
import { checkLibraryPath } from '@waverelax/loader/library-folders';
import { WaverelaxError } from '@waverelax/model';
import type { Cluster } from '@waverelax/transport';
import { type Logger, pino } from 'pino';
import { completeSettings, type Settings } from './contracts/settings.ts';
import { createApp } from './http/app.ts';
import type { App, Service } from './http/route-kit.ts';
import { JobService } from './jobs/job-service.ts';
import { Metrics } from './jobs/metrics.ts';
import { RunnerPool } from './runner/runner-pool.ts';
import { Store } from './store/store.ts';

/** Time for downloads to finish once the jobs have drained. */
const LAST_REQUESTS_MS = 2000;

export interface Coordinator {
  /** Where it listens, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Drains: running jobs stop at a checkpoint, and the next coordinator on the same data folder resumes them. */
  close(): Promise<void>;
}

async function connectCluster(settings: Settings, log: Logger): Promise<Cluster> {
  if (settings.redis) {
    const { connectRedisCluster } = await import('@waverelax/transport/redis');
    return connectRedisCluster({ url: settings.redis, caFile: settings.redisCa, prefix: settings.redisPrefix, log });
  }
  const { startThreadCluster } = await import('@waverelax/transport/threads');
  return startThreadCluster({ threads: settings.threads, allowFmu: settings.allowFmu, yields: true, log });
}

async function listen(app: App, { host, port }: Settings): Promise<string> {
  await app.ready();
  try {
    await app.listen({ host, port });
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    const reason = code === 'EADDRINUSE' ? 'the port is in use' : message;
    throw new WaverelaxError('invalid-option', `Cannot listen on ${host} port ${port}: ${reason}.`, {
      hint: 'Choose another --host or --port.',
    });
  }
  return `http://${host.includes(':') ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
}

async function stopListening(app: App): Promise<void> {
  const reaper = setInterval(() => app.server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => app.server.closeAllConnections(), LAST_REQUESTS_MS);
  await app.close();
  clearInterval(reaper);
  clearTimeout(deadline);
}

export async function startCoordinator(given: Partial<Settings> = {}): Promise<Coordinator> {
  const settings = completeSettings(given);
  checkLibraryPath(settings.libraryPath);
  const log = pino({ level: settings.logLevel, name: 'coordinator' }, process.stderr);

  const cleanUps: (() => Promise<void>)[] = [];
  async function closeAll(): Promise<void> {
    for (let cleanUp = cleanUps.pop(); cleanUp; cleanUp = cleanUps.pop()) {
      await cleanUp().catch((error) => log.error({ err: error }, 'a part did not close cleanly'));
    }
  }

  try {
    // The lock comes first: a second coordinator must not touch the first one's Redis keys.
    const store = await Store.open(settings.data, settings.maxStoreMb);
    cleanUps.push(() => store.close());
    const runners = new RunnerPool(settings.maxMemoryMb);
    cleanUps.push(() => runners.close());
    const cluster = await connectCluster(settings, log);
    cleanUps.push(() => cluster.close());

    const changes = new EventEmitter().setMaxListeners(0);
    const context = { settings, store, cluster, runners, log, changes, metrics: new Metrics(store.read, cluster) };
    const service: Service = { ...context, jobs: new JobService(context) };
    const app = await createApp(service);
    cleanUps.push(() => stopListening(app));
    // Status and results are served until the jobs have drained.
    cleanUps.push(() => service.jobs.drain());

    const url = await listen(app, settings);
    service.jobs.start();
    log.info({ url, data: settings.data, solvers: settings.redis ? 'redis' : 'threads' }, `listening on ${url}`);

    let closing: Promise<void> | undefined;
    const close = (): Promise<void> => {
      if (!closing) log.info('draining');
      closing ??= closeAll().then(() => log.info('stopped'));
      return closing;
    };
    return { url, close };
  } catch (thrown) {
    await closeAll();
    throw thrown;
  }
}
