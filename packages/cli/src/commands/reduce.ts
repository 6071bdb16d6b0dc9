import { OUTPUT_OPTIONS } from '@waverelax/options';
import { type Command, Option } from 'commander';
import { REDUCTION_METHODS, type ReduceFlags } from '../options/command-flags.ts';
import { addLoadingFlags } from '../options/model-flags.ts';
import { addFlags } from '../options/table-flags.ts';
import { count, positive, quantity } from '../options/values.ts';

const EXAMPLES = `
Examples:
  waverelax reduce examples/Ladder.mo --signal probe --method two-sided --order 4 -o Small.mo
  waverelax reduce examples/Plate.mo --stop 2 --signal 'T[5,5]' --max-error 1e-4 -o Small.mo`;

export function addReduceCommand(program: Command): void {
  const command = program.command('reduce').description('write a small Modelica model that mimics a large one');
  addLoadingFlags(command);
  command
    .optionsGroup('The reduction:')
    .addOption(new Option('--method <name>', 'default: arnoldi if linear, else pod').choices(REDUCTION_METHODS))
    .option('--order <count>', 'the number of states (default: the first to meet --max-error)', count)
    .option('--max-error <share>', "the error allowed, relative to a signal's size (default: 0.001)", positive)
    .option('--shift <rate>', 'for arnoldi and two-sided: the s about which moments match', quantity)
    .option('--points <count>', 'for pod: the nonlinear terms to sample (default: twice the order)', count)
    .optionsGroup('Output:');
  addFlags(command, { signals: { ...OUTPUT_OPTIONS.signals, help: 'an output to keep, with * as a wildcard' } });
  command
    .option('-o, --output <file>', 'where to write the model (default: standard output)')
    .option('--report <file>', 'write its size and measured error as JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (path: string, flags: ReduceFlags) => (await import('../actions/reduce.ts')).reduce(path, flags));
}
