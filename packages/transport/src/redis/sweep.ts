import type { Link } from './link.ts';

function scan(link: Link, owner: string): AsyncIterable<string[]> {
  return link.data.scanStream({ match: link.names.keysOf(owner), count: 1000 });
}

export async function removeKeysOf(link: Link, owner: string): Promise<void> {
  for await (const keys of scan(link, owner)) {
    if (keys.length > 0) await link.data.unlink(keys);
  }
}

/**
 * Removes what crashed processes left: the keys of every owner that does not listen to its inbox.
 * Taking those of one that is only reconnecting costs it a repeated task and no more.
 */
export async function removeOrphans(link: Link): Promise<void> {
  for await (const keys of scan(link, '*')) {
    const owners = new Set(keys.flatMap((key) => link.names.ownerOf(key) ?? []));
    for (const owner of owners) {
      const [, listeners] = await link.data.pubsub('NUMSUB', link.names.inbox(owner));
      if (listeners === 0) await link.data.unlink(keys.filter((key) => link.names.ownerOf(key) === owner));
    }
  }
}
