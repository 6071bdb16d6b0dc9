import { existsSync } from 'node:fs';
import type { RunOptions } from '@waverelax/engine';
import { parsePartitionFile, readDiskFile } from '@waverelax/loader';
import { suggest, WaverelaxError } from '@waverelax/model';
import { localFiles, type NamedModel, readModel } from '../library/model-files.ts';
import type { ModelOptions } from '../library/types.ts';
import type { ModelFlags } from './model-flags.ts';

const PARTITIONS = ['auto', 'scalar', 'components'] as const;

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

/** Reads the files that the flags name, and gives the options their REST names. */
export async function readFlags(
  path: string,
  flags: ModelFlags,
): Promise<{ model: NamedModel; options: ModelOptions }> {
  const {
    model: name,
    modelFormat: format,
    input: inputs,
    libraryPath,
    threads,
    output,
    report,
    ...modelFlags
  } = flags;
  const { signal, partition, fastTerm, implicitTerm, option, ...same } = modelFlags;
  const renamed = {
    signals: signal,
    partition: partition === undefined ? undefined : readPartition(partition),
    fastTerms: fastTerm,
    implicitTerms: implicitTerm,
    methodOptions: option,
  };
  const given = Object.entries(renamed).filter(([, value]) => value !== undefined);
  const options = { ...same, ...Object.fromEntries(given) };
  if (path !== '-') return { model: readModel({ path, name, format }, { inputs, libraryPath }), options };
  const piped = readModel({ source: await readStandardInput(), file: 'stdin', name, format }, { inputs });
  return { model: { ...piped, ...localFiles(libraryPath) }, options };
}

/** The files that a command reads, and so must not write. */
export const filesRead = (path: string, { input = [], partition = '' }: ModelFlags): string[] => [
  path,
  partition,
  ...input,
];
