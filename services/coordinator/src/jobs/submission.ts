import { createHash } from 'node:crypto';
import { WaverelaxError } from '@waverelax/model';
import { raiseHint, type Settings } from '../contracts/settings.ts';
import type { Submission } from '../store/records.ts';

const ZIP_SIGNATURE = [0x50, 0x4b, 0x03, 0x04];

/** Whether the model is, or claims to be, an FMU or an SSP package. */
export function holdsNativeCode({ files: [model], format = '' }: Submission): boolean {
  const isZip = ZIP_SIGNATURE.every((byte, index) => model.bytes[index] === byte);
  return isZip || /^(fm[ui]|ss[pd])$/.test(format) || /\.(fmu|ss[pd])$/i.test(model.path);
}

export function checkSubmission(submission: Submission, settings: Settings): void {
  if (!settings.allowFmu && holdsNativeCode(submission)) {
    throw new WaverelaxError('forbidden', 'FMUs and SSP packages hold native code, which this service does not run.', {
      hint: 'The operator can allow them with --allow-fmu, on the coordinator and on the workers.',
    });
  }
  if (submission.files.length > settings.maxFiles) throw tooManyFiles(settings);
  const paths = new Set<string>();
  for (const { path } of submission.files) {
    if (paths.has(path)) throw new WaverelaxError('invalid-request', `Two of the files are named ${path}.`);
    paths.add(path);
  }
}

export function tooManyFiles({ maxFiles }: Settings): WaverelaxError {
  const message = `The submission has more than the limit of ${maxFiles} files.`;
  return new WaverelaxError('limit-exceeded', message, { hint: raiseHint('maxFiles') });
}

/** Equal for submissions that mean the same, whatever the order of their options. */
export function fingerprintOf({ files, format, modelName, options }: Submission): string {
  const sortedOptions = Object.entries(options).sort(([a], [b]) => (a < b ? -1 : 1));
  const layout = files.map(({ path, bytes }) => [path, bytes.length]);
  const hash = createHash('sha256').update(JSON.stringify([format, modelName, sortedOptions, layout]));
  for (const { bytes } of files) hash.update(bytes);
  return hash.digest('hex');
}
