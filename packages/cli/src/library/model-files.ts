import { fileURLToPath } from 'node:url';
import { diskFiles, type ModelFiles, readDiskFile, readModelFile, sentFiles } from '@waverelax/loader';
import { WaverelaxError } from '@waverelax/model';
import type { Model, ModelOptions } from './types.ts';

/** What the loader needs to open a model, and the class that was asked for. */
export interface NamedModel extends ModelFiles {
  readonly modelName?: string;
}

export function readModel(model: Model, inputs: ModelOptions['inputs'] = []): NamedModel {
  const given = typeof model === 'string' || model instanceof URL ? { path: model } : model;
  const withTablesFrom = (files: ModelFiles['files']) =>
    inputs.map((input) => (typeof input === 'string' ? (files?.read(input, '') ?? readDiskFile(input)) : input));

  if (given && 'source' in given) {
    const files = sentFiles(given.files ?? {});
    const main = { name: given.file ?? 'model', content: given.source };
    return { main, files, format: given.format, modelName: given.name, inputs: withTablesFrom(files) };
  }
  const path = given?.path instanceof URL ? fileURLToPath(given.path) : given?.path;
  if (typeof path !== 'string' || path.includes('\n')) {
    throw new WaverelaxError('invalid-option', 'A model is a path, { path } or { source }', {
      hint: 'Pass the text of a model as { source: text }.',
    });
  }
  const main = readModelFile(path, given.name);
  return { main, files: diskFiles, format: given.format, modelName: given.name, inputs: withTablesFrom(undefined) };
}
