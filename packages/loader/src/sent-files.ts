import { posix } from 'node:path';
import { type FileStore, forgivesCase, looselyEqual, type RawFile, theOnly, withSlashes } from './files.ts';

type Content = RawFile['content'];

/** The name under which a file is sent, given the path by which the file named `from` refers to it. */
export function sentName(path: string, from: string): string {
  const target = withSlashes(path);
  const isAbsolute = /^(\/|~\/|[a-z]:\/)/i.test(target);
  return isAbsolute ? posix.normalize(target) : posix.join(posix.dirname(withSlashes(from)), target);
}

/** The files sent with a job, by path. A path is only ever a key here, so no model can reach the disk. */
export function sentFiles(files: ReadonlyMap<string, Content> | Readonly<Record<string, Content>>): FileStore {
  const entries: [string, Content][] = files instanceof Map ? [...files] : Object.entries(files);
  const contents = new Map(entries.map(([path, content]) => [sentName(path, ''), content]));

  function find(path: string, from: string, exactly: boolean): string | undefined {
    const wanted = sentName(path, from);
    if (contents.has(wanted)) return wanted;
    if (!forgivesCase(path)) return undefined;
    // A browser uploads files without their folders, so a bare name will do too.
    const spellings = exactly ? [wanted] : [wanted, sentName(path, ''), posix.basename(wanted)];
    return spellings.map((spelling) => theOnly(contents.keys(), (name) => looselyEqual(name, spelling))).find(Boolean);
  }

  return {
    read(path, from, exactly = false) {
      const name = find(path, from, exactly);
      return name === undefined ? undefined : { name, content: contents.get(name) as Content };
    },
  };
}
