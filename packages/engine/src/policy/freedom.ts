import { isPartitionForced, type Settings } from '../contracts/settings.ts';

/** Whether the user has left the scheme, the partition and the shards to `auto`. */
export function leavesSchemeOpen(settings: Settings): boolean {
  return settings.method === 'auto' && settings.shards === undefined && !isPartitionForced(settings);
}
