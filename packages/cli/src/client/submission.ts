import { basename } from 'node:path';
import type { Job, JobOptions, Study } from '@waverelax/coordinator/api';
import { type FileStore, loadSettingsOf, openModel, type RawFile, sentName } from '@waverelax/loader';
import type { NamedModel } from '../library/model-files.ts';
import type { Connection } from './connection.ts';

/** Notes each file that is read, under the name by which the service will look for it. */
function recording(store: FileStore, main: RawFile, sent: Map<string, RawFile>): FileStore {
  const sentNames = new Map([[main.name, basename(main.name)]]);
  return {
    read(path, from) {
      const file = store.read(path, from);
      if (!file) return undefined;
      const name = sentName(path, sentNames.get(from) ?? from);
      if (name !== basename(main.name)) sent.set(name, file);
      if (!sentNames.has(file.name)) sentNames.set(file.name, name);
      return file;
    },
  };
}

/** Only a front end knows which files a model needs, so the model is loaded here once before it is sent. */
async function packSubmission(model: NamedModel, options: JobOptions): Promise<FormData> {
  const { main, files, format, modelName } = model;
  const sent = new Map<string, RawFile>();
  const opened = await openModel({ ...model, files: files && recording(files, main, sent) });
  const firstOfSweep = Object.entries(options.sweep ?? {}).map(([name, values]) => [name, values[0]]);
  const set = { ...options.set, ...Object.fromEntries(firstOfSweep) };
  await opened.load({ ...loadSettingsOf({ ...options, set }), modelName });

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
  attach('model', basename(main.name), main);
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
  return connection.json('/v1/jobs', { method: 'POST', body: await packSubmission(model, options), signal });
}
