import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { until } from './child.ts';

/** The system's package managers, with the commands that install Redis. */
const INSTALLERS = [
  ['apt-get update', 'apt-get install -y --no-install-recommends redis-server'],
  ['dnf install -y redis'],
  ['apk add redis'],
  ['zypper --non-interactive install redis'],
  ['brew install redis'],
].map((commands) => commands.map((command) => command.split(' ')));

/** Listening on it is the lock around installing: unlike a lock file, it is released when its holder dies. */
const LOCK_PORT = 46_379;

const exists = (program: string): boolean => !spawnSync(program, ['--version']).error;

async function tryLock(): Promise<Server | undefined> {
  const server = createServer().listen(LOCK_PORT, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}

function install(): void {
  const commands = INSTALLERS.find(([[manager]]) => exists(manager));
  if (!commands) throw new Error('The tests need a Docker engine or redis-server. Please install one of them.');
  const manager = commands[0][0];
  const sudo = manager === 'brew' || process.getuid?.() === 0 ? [] : ['sudo', '--non-interactive'];
  process.stderr.write(`The tests need redis-server, which is missing: installing it with ${manager}.\n`);
  for (const command of commands) {
    const [program, ...args] = [...sudo, ...command];
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    const { status, stderr, error } = spawnSync(program, args, { env, encoding: 'utf8' });
    if (status !== 0) throw new Error(`"${command.join(' ')}" failed; please install Redis.\n${error ?? stderr}`);
  }
}

/** Test files start side by side, and a package manager tolerates one caller at a time. */
export async function ensureRedisServer(): Promise<void> {
  if (exists('redis-server')) return;
  const lock = await until('another test to install redis-server', tryLock, 600);
  try {
    if (!exists('redis-server')) install();
  } finally {
    lock.close();
  }
}
