import { type InputSeries, WaverelaxError } from '@waverelax/model';
import { decodeFile } from './decode.ts';
import type { FileStore, RawFile } from './files.ts';
import type { InputSource } from './load-system.ts';
import { type InputTable, parseInputTable } from './table/input-table.ts';

function checkSeries({ name, times, values }: InputSeries): void {
  const refuse = (reason: string) => new WaverelaxError('invalid-option', `The input ${name} ${reason}`);
  if (times.length === 0) throw refuse('has no points');
  if (times.length !== values.length) throw refuse(`has ${times.length} times but ${values.length} values`);
  if (!times.every(Number.isFinite) || !values.every(Number.isFinite))
    throw refuse('holds something that is not a finite number');
  const back = times.findIndex((time, k) => k > 0 && time < times[k - 1]);
  if (back > 0) throw refuse(`goes back in time, from ${times[back - 1]} to ${times[back]}`);
}

function tableAt(path: string, files?: FileStore): RawFile {
  const file = files?.read(path, '');
  if (file) return file;
  throw new WaverelaxError('unreadable-file', `There is no input table ${path}`, {
    hint: 'A job can read only the files that were sent with it.',
  });
}

function readSource(source: InputSource, files?: FileStore): InputTable {
  if (typeof source === 'string') return parseInputTable(decodeFile(tableAt(source, files)));
  if ('content' in source) return parseInputTable(decodeFile(source));
  checkSeries(source);
  return { series: [source], warnings: [] };
}

/** The series of all the sources, each input once. */
export function collectInputs(sources: readonly InputSource[], files?: FileStore): InputTable {
  const tables = sources.map((source) => readSource(source, files));
  const series = tables.flatMap((table) => table.series);
  const seen = new Set<string>();
  for (const { name } of series) {
    if (seen.has(name)) throw new WaverelaxError('invalid-option', `The input ${name} is given twice`);
    seen.add(name);
  }
  return { series, warnings: tables.flatMap((table) => table.warnings) };
}
