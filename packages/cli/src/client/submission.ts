import { basename } from 'node:path';
import type { Job, JobOptions, Study } from '@waverelax/coordinator/api';
import { type FileStore, loadSettingsOf, loadSystem, type RawFile, sentName } from '@waverelax/loader';
import { WaverelaxError } from '@waverelax/model';
import type { NamedModel } from '../library/model-files.ts';
import type { Connection } from './connection.ts';

/**
 * The files that a model refers to, under the names by which the service will look for them. Only a front end knows
 * which they are, so the model is loaded here once, seeing the names that it will see there.
 */
async function filesNeeded(model: NamedModel, main: RawFile, options: JobOptions): Promise<Map<string, RawFile>> {
  const needed = new Map([[main.name, model.main]]);
  const files: FileStore = {
    read(path, from) {
      const name = sentName(path, from);
      const file = needed.get(name) ?? model.files?.read(path, needed.get(from)?.name ?? from);
      if (file) needed.set(name, file);
      return file && { name, content: file.content };
    },
  };
  const firstOfSweep = Object.entries(options.sweep ?? {}).map(([name, values]) => [name, values[0]]);
  const set = { ...options.set, ...Object.fromEntries(firstOfSweep) };
  try {
    await loadSystem({ ...model, main, files, ...loadSettingsOf({ ...options, set }) });
  } catch (thrown) {
    const { code, message, hint, location } = WaverelaxError.from(thrown);
    const file = location && needed.get(location.file)?.name;
    throw location && file ? new WaverelaxError(code, message, { hint, location: { ...location, file } }) : thrown;
  }
  needed.delete(main.name);
  return needed;
}

async function packSubmission(model: NamedModel, options: JobOptions): Promise<FormData> {
  const { format, modelName } = model;
  const main = { name: basename(model.main.name), content: model.main.content };
  const sent = await filesNeeded(model, main, options);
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
  return connection.json('/v1/jobs', { method: 'POST', body: await packSubmission(model, options), signal });
}
