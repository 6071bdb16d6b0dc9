import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { WaverelaxError } from '@waverelax/model';
import { findDiskFile, kindOf, readDiskFile } from './disk.ts';
import { type FileStore, type RawFile, withSlashes } from './files.ts';

/** Files, with the folders among them in which to seek what is not beside the file that names it. */
export interface SearchableFiles {
  readonly files: FileStore;
  readonly libraryPath: readonly string[];
}

export function checkLibraryPath(folders: readonly string[]): void {
  const wrong = folders.find((folder) => kindOf(folder) !== 'folder');
  if (wrong !== undefined) throw new WaverelaxError('invalid-option', `The library path ${wrong} is not a folder`);
}

function isInside(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== '..';
}

/** Messages call a folder by this name, which does not tell where it is. */
const aliasOf = (index: number): string => `<library ${index + 1}>`;
const ALIAS = /^<library (\d+)>\//;

/**
 * Adds folders on disk to a model that may see no other part of the disk. A path must lie within one of the folders
 * as it is written, and again once its links are followed. Variables and `~` mean nothing in it.
 */
export function withLibraryFolders(own: SearchableFiles, folders: readonly string[]): SearchableFiles {
  checkLibraryPath(folders);
  const roots = folders.map((folder) => resolve(folder));
  const realRoots = roots.map((root) => realpathSync(root));

  function readWithin(wanted: string): RawFile | undefined {
    const index = roots.findIndex((root) => isInside(wanted, root));
    const found = index < 0 ? undefined : findDiskFile(wanted);
    if (!found) return undefined;
    const real = realpathSync(found);
    if (!realRoots.some((root) => isInside(real, root))) return undefined;
    return readDiskFile(real, `${aliasOf(index)}/${withSlashes(relative(roots[index], found))}`);
  }

  const files: FileStore = {
    read(path, from, exactly) {
      const alias = ALIAS.exec(from);
      const root = alias && roots[Number(alias[1]) - 1];
      if (!root) return own.files.read(path, from, exactly);
      const folder = join(root, dirname(from.slice(alias[0].length)));
      return readWithin(resolve(folder, withSlashes(path)));
    },
  };
  return { files, libraryPath: [...own.libraryPath, ...roots.map((_, index) => aliasOf(index))] };
}
