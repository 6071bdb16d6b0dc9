import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { suggest, WaverelaxError } from '@waverelax/model';
import { type FileStore, forgivesCase, looselyEqual, type RawFile, theOnly, withSlashes } from './files.ts';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** Why the file system refused, in words that follow a colon. */
export function fileSystemReason(thrown: unknown): string {
  const { code = '', message } = thrown as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

export function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'folder' : 'file');
  } catch {
    return undefined;
  }
}

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** @param name What messages call it. */
export function readDiskFile(path: string, name = path): RawFile {
  try {
    return { name, content: readFileSync(path) };
  } catch (thrown) {
    const hint = kindOf(path) ? undefined : suggest(basename(path), entriesOf(dirname(path)));
    throw new WaverelaxError('unreadable-file', `Cannot read ${name}: ${fileSystemReason(thrown)}`, { hint });
  }
}

/** The path as the disk spells it, if it differs only in letter case. */
function respell(path: string): string | undefined {
  if (kindOf(path)) return path;
  if (dirname(path) === path) return undefined;
  const folder = respell(dirname(path));
  const entry = folder && theOnly(entriesOf(folder), (name) => looselyEqual(name, basename(path)));
  return folder && entry && join(folder, entry);
}

/** A Modelica library's folder may carry its version, as in `Modelica 4.1.0`. Of several, the latest is taken. */
function withVersion(path: string): string {
  const library = dirname(path);
  if (basename(path) !== 'package.mo' || kindOf(library)) return path;
  const prefix = `${basename(library)} `;
  const latest = entriesOf(dirname(library))
    .filter((name) => name.startsWith(prefix) && /^\d/.test(name.slice(prefix.length)))
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    .at(-1);
  return latest ? join(dirname(library), latest, 'package.mo') : path;
}

/** The file that a path means, however the disk spells it. */
export function findDiskFile(path: string): string | undefined {
  const found = forgivesCase(path) ? respell(path) : withVersion(path);
  return found && kindOf(found) === 'file' ? found : undefined;
}

/** Replaces `$NAME` and `${NAME}` if that variable is set. */
const withVariables = (path: string): string =>
  path.replace(/\$(?:(\w+)|\{(\w+)\})/g, (whole, bare, braced) => process.env[bare ?? braced] ?? whole);

/** The files of this machine, for a model that its user runs here. */
export const diskFiles: FileStore = {
  read(path, from) {
    const home = process.env.HOME ?? process.env.USERPROFILE ?? '~';
    for (const spelling of new Set([withVariables(path), path])) {
      const target = withSlashes(spelling).replace(/^~(?=\/)/, () => home);
      const found = findDiskFile(isAbsolute(target) ? target : join(dirname(from), target));
      if (found) return readDiskFile(found);
    }
    return undefined;
  },
};

/** The file at `path`. For a folder, which is a Modelica library, the file where the search for `modelName` begins. */
export function readModelFile(path: string, modelName?: string): RawFile {
  if (kindOf(path) !== 'folder') return readDiskFile(path);
  const top = modelName?.split('.')[0];
  const candidates = ['package.mo', ...(top ? [`${top}.mo`, join(top, 'package.mo')] : [])];
  const entry = candidates.map((name) => join(path, name)).find((file) => kindOf(file) === 'file');
  if (entry) return readDiskFile(entry);
  throw new WaverelaxError('unreadable-file', `${path} is a folder with no ${candidates.join(' or ')} in it`, {
    hint: 'Name a model file, or the folder of a Modelica library and its class with --model.',
  });
}
