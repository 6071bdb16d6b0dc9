import { execFileSync, spawnSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { Child } from '../support/child.ts';

const BRIDGE = 'hub';
const addressOf = (host: number): string => `10.77.0.${host}`;
/** The address of the drill itself, on the bridge. */
export const HUB_ADDRESS = addressOf(1);

export interface Host {
  readonly address: string;
  /** Put before a command, this runs it on the host. */
  readonly under: string[];
  /** Pulls its cable: packets vanish, and no socket is told. */
  cut(): void;
  heal(): void;
}

function ip(command: string, under: string[] = []): void {
  const [program, ...args] = [...under, 'ip', ...command.split(' ')];
  execFileSync(program, args);
}

/**
 * Runs this script again in a new network namespace, and returns only in that copy. Nothing that it then sets up can
 * reach the machine's own network, and the namespaces have no names, so they vanish with their processes.
 */
export function enterOwnNetwork(): void {
  if (process.platform !== 'linux') throw new Error('Network namespaces need Linux.');
  const namespaceOf = (pid: number): string => readlinkSync(`/proc/${pid}/ns/net`);
  const outer = process.env.DRILL_OUTER_NETWORK;
  if (outer === undefined || outer === namespaceOf(process.pid)) {
    const privilege = process.getuid?.() === 0 ? [] : ['--map-root-user'];
    const again = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
    const env = { ...process.env, DRILL_OUTER_NETWORK: namespaceOf(process.pid) };
    const { status, error } = spawnSync('unshare', ['--net', ...privilege, ...again], { env, stdio: 'inherit' });
    if (error) throw error;
    process.exit(status ?? 1);
  }
  ip('link set lo up');
  ip(`link add ${BRIDGE} type bridge`);
  // By default a bridge borrows a port's hardware address, which would change when that port is cut.
  ip(`link set ${BRIDGE} address 02:00:00:00:00:01 up`);
  ip(`address add ${HUB_ADDRESS}/24 dev ${BRIDGE}`);
}

/** A namespace joined to the bridge by a veth pair. `number` is the end of its address, from 2. */
export async function addHost(number: number): Promise<Host> {
  const holder = new Child(['unshare', '--net', 'sh', '-c', 'echo inside; exec sleep 3600']);
  await holder.printed(/inside/);
  const under = ['nsenter', `--net=/proc/${holder.pid}/ns/net`];
  const [address, port] = [addressOf(number), `port${number}`];
  ip(`link add ${port} type veth peer name eth0 netns ${holder.pid}`);
  ip(`link set ${port} master ${BRIDGE} up`);
  ip(`address add ${address}/24 dev eth0`, under);
  ip('link set eth0 up', under);
  ip('link set lo up', under);
  return {
    address,
    under,
    cut: () => ip(`link set ${port} nomaster`),
    heal: () => ip(`link set ${port} master ${BRIDGE}`),
  };
}
