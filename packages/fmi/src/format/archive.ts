import { posix } from 'node:path';
import { WaverelaxError } from '@waverelax/model';
import { type UnzipFileInfo, unzipSync } from 'fflate';

export const ARCHIVE_LIMITS = { entries: 20_000, bytes: 2 ** 30, pathLength: 1024 };

/** An entry's path with forward slashes, which is sure to stay inside the folder that it is unpacked into. */
function safePath(entry: string, archive: string): string {
  const path = posix.normalize(entry.replaceAll('\\', '/'));
  if (/^(\/|[a-z]:|\.\.(\/|$))|\0/i.test(path)) {
    throw new WaverelaxError(
      'invalid-model',
      `${archive} holds the path ${JSON.stringify(entry)}, which leads out of it`,
    );
  }
  if (path.length > ARCHIVE_LIMITS.pathLength) {
    throw new WaverelaxError(
      'limit-exceeded',
      `${archive} holds a path of more than ${ARCHIVE_LIMITS.pathLength} characters`,
    );
  }
  return path;
}

/** The wanted files of a ZIP archive, by path. The limits hold for all entries, and are checked before any is inflated. */
export function unpack(
  name: string,
  bytes: Uint8Array,
  isWanted: (path: string) => boolean = () => true,
): Map<string, Uint8Array> {
  let entries = 0;
  let total = 0;
  // An entry is inflated into a buffer of its declared size, so understating that gains nothing.
  function count(entry: UnzipFileInfo): boolean {
    safePath(entry.name, name);
    total += Math.max(entry.size, entry.originalSize);
    if (++entries > ARCHIVE_LIMITS.entries) {
      throw new WaverelaxError('limit-exceeded', `${name} holds more than ${ARCHIVE_LIMITS.entries} files`);
    }
    if (total > ARCHIVE_LIMITS.bytes) {
      throw new WaverelaxError(
        'limit-exceeded',
        `${name} would unpack to more than ${ARCHIVE_LIMITS.bytes / 2 ** 20} MB`,
      );
    }
    return false;
  }
  try {
    unzipSync(bytes, { filter: count });
    const files = unzipSync(bytes, { filter: (entry) => isWanted(safePath(entry.name, name)) });
    return new Map(Object.entries(files).map(([path, content]) => [safePath(path, name), content]));
  } catch (thrown) {
    if (thrown instanceof WaverelaxError) throw thrown;
    throw new WaverelaxError('invalid-model', `${name} is not a whole ZIP archive: ${(thrown as Error).message}`);
  }
}
