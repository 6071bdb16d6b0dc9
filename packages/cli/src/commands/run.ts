import { STUDY_OPTIONS } from '@waverelax/options';
import type { Command } from 'commander';
import type { RunFlags } from '../options/command-flags.ts';
import { addModelFlags } from '../options/model-flags.ts';
import { addFlags } from '../options/table-flags.ts';

const EXAMPLES = `
Examples:
  waverelax run examples/InverterChain.mo -o chain.csv
  waverelax run examples/InverterChain.mo --set N=50 --signal 'w[*0]' -o chain.svg
  waverelax run filter.cir --stop 20m --sweep R=1k,2k,5k -o family.svg
  waverelax run plant.mo --input measured.csv --verify
  waverelax run adder.cir --server http://localhost:8080 -o adder.raw`;

export function addRunCommand(program: Command): void {
  const command = program.command('run').description('simulate a model, here or on a service');
  addModelFlags(command)
    .option('-o, --output <file>', 'a .csv, .json, .raw, .pb or .svg file (default: CSV on standard output)')
    .option('--format <format>', 'the format of the results, whatever the extension')
    .option('-q, --quiet', 'no progress bar and no summary');
  addFlags(command.optionsGroup('Studies and services:'), STUDY_OPTIONS);
  command
    .option('--server <url>', 'run as a job on a service, with the token in WAVERELAX_TOKEN')
    .option('--detach', "with --server: print the job's id and leave it running")
    .addHelpText('after', EXAMPLES)
    .action(async (path: string, flags: RunFlags) => (await import('../actions/run.ts')).run(path, flags));
}
