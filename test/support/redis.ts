import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { Child } from './child.ts';
import { ensureProgram } from './install.ts';
import { freePort } from './ports.ts';

const IMAGE = 'redis:7-alpine';
const LOOPBACK = '127.0.0.1';
const READY = /Ready to accept connections/;
const IN_MEMORY = ['--save', '', '--appendonly', 'no'];

export interface RedisOptions {
  /** An address in the caller's own network namespace, in place of loopback. It needs a password. */
  readonly host?: string;
  readonly password?: string;
  /** PEM files. With them, the server speaks TLS only. */
  readonly tls?: { readonly certificate: string; readonly key: string };
}

export interface TestRedis {
  readonly url: string;
  /** Kills the server, so that all its data is lost. */
  stop(): Promise<void>;
  /** Kills it if it runs, and starts an empty one at the same address. */
  restart(): Promise<void>;
  /** Runs one command, on a connection of its own. Not for a TLS server. */
  call(command: string, ...args: (string | number)[]): Promise<unknown>;
  keys(pattern?: string): Promise<string[]>;
}

/** Starts a server on a loopback port, and gives what kills it. */
type Launcher = (port: number, options: RedisOptions) => Promise<() => Promise<unknown>>;

function serverArguments(port: number, { password, tls }: RedisOptions): string[] {
  const listening = tls
    ? ['--port', '0', '--tls-port', `${port}`, '--tls-cert-file', tls.certificate, '--tls-key-file', tls.key]
    : ['--port', `${port}`];
  const access = [...(tls ? ['--tls-auth-clients', 'no'] : []), ...(password ? ['--requirepass', password] : [])];
  return [...listening, ...access, ...IN_MEMORY];
}

const launchProcess: Launcher = async (port, options) => {
  await ensureProgram('redis-server', { dnf: 'redis', apk: 'redis', zypper: 'redis', brew: 'redis' });
  const server = new Child(['redis-server', '--bind', options.host ?? LOOPBACK, ...serverArguments(port, options)]);
  await server.printed(READY);
  return () => server.stop();
};

const launchContainer: Launcher = async (port, options) => {
  const { GenericContainer, Wait } = await import('testcontainers');
  class LoopbackContainer extends GenericContainer {
    // By itself, testcontainers publishes a port on every interface.
    protected override async beforeContainerCreated(): Promise<void> {
      this.hostConfig.PortBindings = { '6379/tcp': [{ HostIp: LOOPBACK, HostPort: `${port}` }] };
    }
  }
  const inside = { certificate: '/tls/redis.crt', key: '/tls/redis.key' };
  const { tls } = options;
  const files = tls
    ? (['certificate', 'key'] as const).map((file) => ({ source: tls[file], target: inside[file] }))
    : [];
  const container = await new LoopbackContainer(IMAGE)
    .withExposedPorts({ container: 6379, host: port })
    .withCopyFilesToContainer(files.map((file) => ({ ...file, mode: 0o444 })))
    .withCommand(['redis-server', ...serverArguments(6379, { ...options, tls: tls && inside })])
    .withWaitStrategy(Wait.forLogMessage(READY))
    .start();
  return () => container.stop({ timeout: 0 });
};

/** Only an engine on this machine will do, since tests reach Redis on the loopback address. */
async function dockerAnswers(): Promise<boolean> {
  const sockets = process.env.DOCKER_HOST
    ? [process.env.DOCKER_HOST.replace(/^unix:\/\//, '')]
    : [
        '/var/run/docker.sock',
        join(homedir(), '.docker/run/docker.sock'),
        join(process.env.XDG_RUNTIME_DIR ?? '/run', 'docker.sock'),
      ];
  if (!sockets.some(existsSync)) return false;
  const { getContainerRuntimeClient } = await import('testcontainers');
  return getContainerRuntimeClient().then(
    () => true,
    () => false,
  );
}

async function launchOnFreePort(launch: Launcher, options: RedisOptions) {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    try {
      return { port, kill: await launch(port, options) };
    } catch (error) {
      // Another test file may have taken the port in the meantime.
      if (attempt === 5 || !/already (in use|allocated)/.test(String(error))) throw error;
    }
  }
}

/** A real Redis of the caller's own: in a container where a Docker engine answers, else a `redis-server` process. */
export async function startRedis(options: RedisOptions = {}): Promise<TestRedis> {
  const launch = !options.host && (await dockerAnswers()) ? launchContainer : launchProcess;
  const { port, kill: killFirst } = await launchOnFreePort(launch, options);
  let kill: typeof killFirst | undefined = killFirst;
  const credentials = options.password ? `:${encodeURIComponent(options.password)}@` : '';
  const url = `${options.tls ? 'rediss' : 'redis'}://${credentials}${options.host ?? LOOPBACK}:${port}`;

  async function stop(): Promise<void> {
    await kill?.();
    kill = undefined;
  }

  async function call(command: string, ...args: (string | number)[]): Promise<unknown> {
    const client = new Redis(url, { retryStrategy: null });
    return client.call(command, ...args).finally(() => client.disconnect());
  }

  return {
    url,
    stop,
    call,
    keys: async (pattern = '*') => ((await call('KEYS', pattern)) as string[]).sort(),
    async restart() {
      await stop();
      kill = await launch(port, options);
    },
  };
}
