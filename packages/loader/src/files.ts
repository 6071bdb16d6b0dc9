/** A file as it was saved or sent, before decoding. */
export interface RawFile {
  /** What messages call it, and what the paths inside it are relative to. */
  readonly name: string;
  readonly content: Uint8Array | string;
}

/** Where the files that a model refers to come from. */
export interface FileStore {
  /**
   * The file at `path`, relative to the file named `from`; undefined if there is none.
   * @param exactly Forbids taking a file of that name from another folder.
   */
  read(path: string, from: string, exactly?: boolean): RawFile | undefined;
}

/** Seeks a file beside the one that names it, and then in each folder. Only then may the store guess. */
export function seekFile(
  store: FileStore,
  folders: readonly string[],
  path: string,
  from: string,
): RawFile | undefined {
  for (const start of [from, ...folders.map((folder) => `${folder}/.`)]) {
    const file = store.read(path, start, true);
    if (file) return file;
  }
  return store.read(path, from);
}

/** Models written on Windows name their files with backslashes. */
export const withSlashes = (path: string): string => path.replaceAll('\\', '/');

/** The one candidate that is accepted. With several, to choose would be to guess. */
export function theOnly<T>(candidates: Iterable<T>, accepts: (candidate: T) => boolean): T | undefined {
  const accepted = [...candidates].filter(accepts);
  return accepted.length === 1 ? accepted[0] : undefined;
}

/** Whether two paths would name one file on Windows or macOS, which ignore letter case and how accents are coded. */
export const looselyEqual = (a: string, b: string): boolean =>
  a.normalize().toLowerCase() === b.normalize().toLowerCase();

/**
 * A Modelica class is found by trying file names, so there letter case matters: the variable `pin` must not find
 * `Pin.mo`. Any other path was written out by someone, perhaps on Windows.
 */
export const forgivesCase = (path: string): boolean => !path.endsWith('.mo');
