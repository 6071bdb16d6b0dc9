import { existsSync } from 'node:fs';
import { parsePartitionFile, readDiskFile } from '@waverelax/loader';
import { suggest, WaverelaxError } from '@waverelax/model';
import { JOB_OPTIONS, type JobOptions, PARTITIONS, type RunOptions, valuesIn } from '@waverelax/options';
import { localFiles, type NamedModel, readModel } from '../library/model-files.ts';
import type { ModelFlags } from './model-flags.ts';

function readPartition(how: string): RunOptions['partition'] {
  const known = PARTITIONS.find((name) => name === how);
  if (known) return known;
  if (/[./\\]/.test(how) || existsSync(how)) return parsePartitionFile(readDiskFile(how));
  throw new WaverelaxError('invalid-option', `--partition ${how} is not ${PARTITIONS.join(', ')} or a file`, {
    hint: suggest(how, PARTITIONS),
  });
}

async function readStandardInput(): Promise<Uint8Array> {
  const { buffer } = await import('node:stream/consumers');
  return buffer(process.stdin);
}

/** Reads the files that the flags name, and picks the options from among the flags. */
export async function readFlags(path: string, flags: ModelFlags): Promise<{ model: NamedModel; options: JobOptions }> {
  const { model: name, modelFormat: format, inputs, libraryPath, ...others } = flags;
  const partition = flags.partition === undefined ? undefined : readPartition(flags.partition);
  const options = valuesIn(JOB_OPTIONS, { ...others, partition });
  if (path !== '-') return { model: readModel({ path, name, format }, { inputs, libraryPath }), options };
  const piped = readModel({ source: await readStandardInput(), file: 'stdin', name, format }, { inputs });
  return { model: { ...piped, ...localFiles(libraryPath) }, options };
}

/** The files that a command reads, and so must not write. */
export const filesRead = (path: string, { inputs = [], partition = '' }: ModelFlags): string[] => [
  path,
  partition,
  ...inputs,
];
