import { posix } from 'node:path';
import type { JobOptions } from '@waverelax/coordinator/api';
import { loadSettingsOf } from '@waverelax/engine/contracts/settings';
import { type FileStore, loadSystem, type RawFile, sentName } from '@waverelax/loader';
import { WaverelaxError } from '@waverelax/model';
import type { NamedModel } from '../library/model-files.ts';

export interface NeededFiles {
  /** By the names under which they are sent. The model itself is not among them. */
  readonly files: Map<string, RawFile>;
  /** The folders among them that stand for those of the library path here. */
  readonly libraryPath: string[];
  /** Why the model cannot be loaded here, if a file that it sought and did not find may be the cause. */
  readonly lack?: WaverelaxError;
}

/** Reads the files of a model under the names that they will have on a service, and keeps those that were read. */
class RecordingStore implements FileStore {
  readonly needed = new Map<string, RawFile>();
  /** The folders of the library path, by their names on the service. */
  readonly folders: ReadonlyMap<string, string>;
  readonly usedFolders = new Set<string>();
  hasMissed = false;

  constructor(
    private readonly model: NamedModel,
    mainName: string,
  ) {
    this.needed.set(mainName, model.main);
    this.folders = new Map((model.libraryPath ?? []).map((folder, k) => [`library-${k + 1}`, folder]));
  }

  read(path: string, from: string, exactly?: boolean): RawFile | undefined {
    const folder = this.folders.get(posix.dirname(from));
    const realFrom = this.needed.get(from)?.name ?? (folder === undefined ? from : `${folder}/.`);
    const file = this.model.files?.read(path, realFrom, exactly);
    this.hasMissed ||= !file && !exactly;
    if (!file) return undefined;
    const name = sentName(path, from);
    const earlier = this.needed.get(name) ?? file;
    if (!haveSameContent(earlier, file)) throw clash(earlier, file);
    this.needed.set(name, earlier);
    if (folder !== undefined) this.usedFolders.add(posix.dirname(from));
    return { name, content: file.content };
  }
}

const haveSameContent = (a: RawFile, b: RawFile): boolean =>
  a.name === b.name || Buffer.from(a.content).equals(Buffer.from(b.content));

const clash = (a: RawFile, b: RawFile): WaverelaxError =>
  new WaverelaxError('unsupported', `${a.name} and ${b.name} could not be told apart on a service`, {
    hint: 'Name one of them by its absolute path.',
  });

/**
 * The files that a model refers to, under the names by which the service will look for them. Only a front end knows
 * which they are, so the model is loaded here once, seeing the names that it will see there.
 */
export async function filesNeeded(model: NamedModel, main: RawFile, options: JobOptions): Promise<NeededFiles> {
  const store = new RecordingStore(model, main.name);
  const { needed } = store;
  const folders = [...store.folders.keys()];
  const firstOfSweep = Object.entries(options.sweep ?? {}).map(([name, values]) => [name, values[0]]);
  const set = { ...options.set, ...Object.fromEntries(firstOfSweep) };
  let lack: WaverelaxError | undefined;
  try {
    await loadSystem({ ...model, main, files: store, libraryPath: folders, ...loadSettingsOf({ ...options, set }) });
  } catch (thrown) {
    const { code, message, hint, location } = WaverelaxError.from(thrown);
    const file = location && needed.get(location.file)?.name;
    if (!location || !file) throw thrown;
    lack = new WaverelaxError(code, message, { hint, location: { ...location, file } });
    if (!store.hasMissed) throw lack;
  }
  needed.delete(main.name);
  return { files: needed, libraryPath: folders.filter((folder) => store.usedFolders.has(folder)), lack };
}
