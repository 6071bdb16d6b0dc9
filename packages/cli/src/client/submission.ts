import { basename } from 'node:path';
import type { Job, JobOptions, Libraries, Study } from '@waverelax/coordinator/api';
import type { RawFile } from '@waverelax/loader';
import type { NamedModel } from '../library/model-files.ts';
import type { Connection } from './connection.ts';
import { filesNeeded } from './needed-files.ts';

/** A service from before there were library folders answers with an error, and has none. */
const hasLibraries = (connection: Connection): Promise<boolean> =>
  connection.json<Libraries>('/v1/libraries').then(
    ({ folders }) => folders > 0,
    () => false,
  );

async function packSubmission(connection: Connection, model: NamedModel, given: JobOptions): Promise<FormData> {
  const { format, modelName } = model;
  const main = { name: basename(model.main.name), content: model.main.content };
  const { files: sent, libraryPath, lack } = await filesNeeded(model, main, given);
  if (lack && !(await hasLibraries(connection))) throw lack;
  const options = { ...given, libraryPath: libraryPath.length > 0 ? libraryPath : undefined };
  const form = new FormData();
  const attach = (field: string, name: string, { content }: RawFile) =>
    form.append(field, new Blob([content as BlobPart]), name);
  const inputs = (model.inputs ?? []).map((input, i) => {
    if (typeof input === 'string' || !('content' in input)) return input;
    const name = `input-${i + 1}/${basename(input.name)}`;
    sent.set(name, input);
    return name;
  });
  form.append('options', JSON.stringify(inputs.length > 0 ? { ...options, inputs } : options));
  if (modelName) form.append('name', modelName);
  if (format) form.append('format', format);
  attach('model', main.name, main);
  for (const [name, file] of sent) attach('files', name, file);
  return form;
}

/** Sends a model with every file that it refers to. The answer is a study if the options hold a sweep. */
export async function postJob(
  connection: Connection,
  model: NamedModel,
  options: JobOptions,
  signal?: AbortSignal,
): Promise<Job | Study> {
  return connection.json('/v1/jobs', {
    method: 'POST',
    body: await packSubmission(connection, model, options),
    signal,
  });
}
