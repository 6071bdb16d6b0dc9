import { readFileSync } from 'node:fs';
import { loadSystem } from '@waverelax/loader';
import type { System } from '@waverelax/model';
import type { RunOptions } from '@waverelax/options';
import { examplePath } from '../../test/support/service.ts';
import { netlist } from '../circuits.ts';

export interface Workload {
  readonly title: string;
  readonly format: 'modelica' | 'spice';
  readonly source: string;
  readonly set?: Readonly<Record<string, number>>;
  readonly options: RunOptions;
}

export function cells(count: number, options: RunOptions): Workload {
  return {
    title: `Cells, N=${count}, to time ${options.stop}`,
    format: 'modelica',
    source: readFileSync(examplePath('Cells'), 'utf8'),
    set: { N: count },
    options: { signals: ['v[1]', 'v[50]'], ...options },
  };
}

export function plate(options: RunOptions): Workload {
  const source = readFileSync(examplePath('Plate'), 'utf8');
  return { title: 'Plate', format: 'modelica', source, options: { signals: ['T[1,1]', 'T[40,40]'], ...options } };
}

export function multiplier(bits: number, options: RunOptions): Workload {
  return { title: `Multiplier, ${bits} bits`, format: 'spice', source: netlist('multiplier', bits), options };
}

export function load({ format, source, set }: Workload): Promise<System> {
  return loadSystem({ main: { name: 'workload', content: source }, format, set });
}

export function labelOf({ title, options: { method, shards, slices } }: Workload): string {
  return [title, method, shards && `${shards} shards`, slices && `${slices} slices`].filter(Boolean).join(', ');
}
