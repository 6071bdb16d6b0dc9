import { WaverelaxError } from '@waverelax/model';

/** What a prefix, a worker's id and a coordinator's may consist of: nothing that splits a key or acts in a pattern. */
export const NAME_PATTERN = /^[\w.-]{1,100}$/;

/**
 * Every key and channel of a cluster. Keys are `PREFIX:OWNER:...`, where the owner is a coordinator or a worker,
 * so the keys of one that has died can be found and removed.
 */
export class Names {
  readonly prefix: string;
  /** Channels span all of a server's databases, so their names include its number. */
  private readonly channels: string;

  constructor(prefix: string | undefined, database: number) {
    this.prefix = prefix ?? 'waverelax';
    if (!NAME_PATTERN.test(this.prefix)) {
      const message = `The Redis prefix "${this.prefix}" may hold only letters, digits, dots, hyphens and underscores.`;
      throw new WaverelaxError('invalid-option', message);
    }
    this.channels = `${this.prefix}:${database}`;
  }

  /** The channel that all workers, or all coordinators, listen to. */
  everyone(role: 'workers' | 'coordinators'): string {
    return `${this.channels}:${role}`;
  }

  inbox(id: string): string {
    return `${this.channels}:inbox:${id}`;
  }

  value(coordinator: string, kind: 'program' | 'task' | 'reply', id: string): string {
    return `${this.prefix}:${coordinator}:${kind}:${id}`;
  }

  keysOf(owner: string): string {
    return `${this.prefix}:${owner}:*`;
  }

  /** Undefined for a key that is not ours, though it has our prefix. */
  ownerOf(key: string): string | undefined {
    const owner = key.split(':')[1];
    return /-[0-9a-f]{8}$/.test(owner) ? owner : undefined;
  }
}

/** An id for one run of a process. A restarted worker is a new worker, with none of the old one's tasks. */
export function freshId(name: string): string {
  return `${name}-${crypto.randomUUID().slice(0, 8)}`;
}
