import { type Command, Option } from 'commander';
import type { PlanFlags } from '../options/command-flags.ts';
import { addModelFlags } from '../options/model-flags.ts';

const EXAMPLES = `
Examples:
  waverelax plan examples/InverterChain.mo
  waverelax plan examples/Cells.mo --method jacobi --shards 4 --json
  waverelax plan adder.cir --dot | dot -Tsvg > adder.svg`;

export function addPlanCommand(program: Command): void {
  addModelFlags(program.command('plan').description('show how a model would be cut and solved, and why'))
    .option('-o, --output <file>', 'write to a file; .json and .dot choose the format')
    .option('--json', 'as JSON')
    .addOption(new Option('--dot', 'as a Graphviz graph').conflicts('json'))
    .option('--all', 'show every subsystem, however many')
    .addHelpText('after', EXAMPLES)
    .action(async (path: string, flags: PlanFlags) => (await import('../actions/plan.ts')).plan(path, flags));
}
