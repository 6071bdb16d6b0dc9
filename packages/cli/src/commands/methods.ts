import type { Command } from 'commander';
import type { MethodsFlags } from '../options/command-flags.ts';

export function addMethodsCommand(program: Command): void {
  program
    .command('methods')
    .description('list what --method accepts: order, what it needs of a model, and its source')
    .argument('[name]', 'show this one in full, with its settings')
    .option('--json', 'as JSON')
    .action(async (name: string | undefined, flags: MethodsFlags) =>
      (await import('../actions/methods.ts')).methods(name, flags),
    );
}
