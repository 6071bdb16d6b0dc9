import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it } from 'vitest';
import { addModelFlags } from './model-flags.ts';
import { readFlags } from './read-flags.ts';

const MODEL = join(import.meta.dirname, '../../../../examples/Cells.mo');

async function optionsOf(line) {
  const command = addModelFlags(new Command()).parse([MODEL, ...line.split(' ')], { from: 'user' });
  return (await readFlags(MODEL, command.opts())).options;
}

it.each([
  ['--start -1m --stop=20ns --rtol 1e-4', { start: -1e-3, stop: 2e-8, rtol: 1e-4 }],
  ['--max-sweeps 1k --seed 0', { maxSweeps: 1000, seed: 0 }],
  ['--keep-index --verify', { keepIndex: true, verify: true }],
  ['--partition scalar --acceleration aitken', { partition: 'scalar', acceleration: 'aitken' }],
  ['--signal a,b --signal c --fast-term f', { signals: ['a,b', 'c'], fastTerms: ['f'] }],
  ['--set R=1k --set N=5 --option exact=true', { set: { R: '1k', N: 5 }, methodOptions: { exact: true } }],
  ['--threads 2 --report r.json --model Cells --library-path .', {}],
])('%s gives the options of a job', async (line, options) => expect(await optionsOf(line)).toStrictEqual(options));
