import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  checkLibraryPath,
  diskFiles,
  type ModelFiles,
  readDiskFile,
  readModelFile,
  type SearchableFiles,
  sentFiles,
  withLibraryFolders,
} from '@waverelax/loader';
import { WaverelaxError } from '@waverelax/model';
import type { ModelOptions } from '@waverelax/options';
import type { Model } from './types.ts';

/** What the loader needs to open a model, and the class that was asked for. */
export interface NamedModel extends ModelFiles {
  readonly modelName?: string;
}

/** The disk, to be searched in the working directory, the given folders and those of `MODELICAPATH`. */
export function localFiles(folders: readonly string[] = []): SearchableFiles {
  checkLibraryPath(folders);
  const ofEnvironment = (process.env.MODELICAPATH ?? '').split(delimiter).filter(Boolean);
  return { files: diskFiles, libraryPath: ['.', ...folders, ...ofEnvironment] };
}

export function readModel(
  model: Model,
  { inputs = [], libraryPath = [] }: Pick<ModelOptions, 'inputs' | 'libraryPath'>,
): NamedModel {
  const given = typeof model === 'string' || model instanceof URL ? { path: model } : model;
  const withTablesFrom = (files: ModelFiles['files']) =>
    inputs.map((input) => (typeof input === 'string' ? (files?.read(input, '') ?? readDiskFile(input)) : input));

  if (given && 'source' in given) {
    const own = sentFiles(given.files ?? {});
    const searched = withLibraryFolders({ files: own, libraryPath: ['.'] }, libraryPath);
    const main = { name: given.file ?? 'model', content: given.source };
    return { main, ...searched, format: given.format, modelName: given.name, inputs: withTablesFrom(own) };
  }
  const path = given?.path instanceof URL ? fileURLToPath(given.path) : given?.path;
  if (typeof path !== 'string' || path.includes('\n')) {
    throw new WaverelaxError('invalid-option', 'A model is a path, { path } or { source }', {
      hint: 'Pass the text of a model as { source: text }.',
    });
  }
  const main = readModelFile(path, given.name);
  return {
    main,
    ...localFiles(libraryPath),
    format: given.format,
    modelName: given.name,
    inputs: withTablesFrom(undefined),
  };
}
