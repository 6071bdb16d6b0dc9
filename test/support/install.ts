import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { until } from './child.ts';

/** The system's package managers, with the commands that install a package. */
const INSTALLERS = {
  'apt-get': (name: string) => ['apt-get update', `apt-get install -y --no-install-recommends ${name}`],
  dnf: (name: string) => [`dnf install -y ${name}`],
  apk: (name: string) => [`apk add ${name}`],
  zypper: (name: string) => [`zypper --non-interactive install ${name}`],
  brew: (name: string) => [`brew install ${name}`],
};
type Manager = keyof typeof INSTALLERS;

/** The package that holds a program, where it differs from the program's name. */
type PackageNames = Partial<Record<Manager, string>>;

/** Listening on it is the lock around installing: unlike a lock file, it is released when its holder dies. */
const LOCK_PORT = 46_379;

export const exists = (program: string): boolean => !spawnSync(program, ['--version']).error;

async function tryLock(): Promise<Server | undefined> {
  const server = createServer().listen(LOCK_PORT, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}

function install(wanted: string, packages: PackageNames): void {
  const manager = (Object.keys(INSTALLERS) as Manager[]).find(exists);
  if (!manager) throw new Error(`The tests need ${wanted}. Please install it.`);
  const sudo = manager === 'brew' || process.getuid?.() === 0 ? [] : ['sudo', '--non-interactive'];
  process.stderr.write(`The tests need ${wanted}, which is missing: installing it with ${manager}.\n`);
  for (const command of INSTALLERS[manager](packages[manager] ?? wanted)) {
    const [program, ...args] = [...sudo, ...command.split(' ')];
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    const { status, stderr, error } = spawnSync(program, args, { env, encoding: 'utf8' });
    if (status !== 0) throw new Error(`"${command}" failed; please install ${wanted}.\n${error ?? stderr}`);
  }
}

/** Test files start side by side, and a package manager tolerates one caller at a time. */
export async function ensureProgram(program: string, packages: PackageNames = {}): Promise<void> {
  if (exists(program)) return;
  const lock = await until(`another test to finish installing, before ${program}`, tryLock, 600);
  try {
    if (!exists(program)) install(program, packages);
  } finally {
    lock.close();
  }
}
