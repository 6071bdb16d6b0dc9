import { type Command, Option } from 'commander';
import type { JobsFlags } from '../options/command-flags.ts';
import { count, list, quantity } from '../options/values.ts';

const EXAMPLES = `
The token, if the service needs one, is in WAVERELAX_TOKEN.

Examples:
  waverelax jobs --server http://localhost:8080
  waverelax jobs show ID --wait
  waverelax jobs results ID --signal 'v(out)' --points 2000 -o out.svg`;

export function addJobsCommand(program: Command): void {
  const server = new Option('--server <url>', 'the service').env('WAVERELAX_SERVER').default('http://127.0.0.1:8080');
  const jobs = program
    .command('jobs')
    .description('list, show, cancel and fetch the jobs of a service')
    .addOption(server)
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('after', EXAMPLES);

  const subcommand = (name: 'list' | 'show' | 'cancel' | 'results' | 'remove', description: string) => {
    const command = jobs.command(name, { isDefault: name === 'list' }).description(description);
    if (name !== 'list') command.argument('<id>', 'the id of the job');
    return command.action(async () => {
      const actions = await import('../actions/jobs.ts');
      await actions[name](command.optsWithGlobals<JobsFlags>(), command.args[0]);
    });
  };

  subcommand('list', 'list jobs, newest first')
    .option('--status <status>', 'only those queued, running, succeeded, failed or cancelled')
    .option('--limit <count>', 'the most to list', count, 50)
    .option('--json', 'as JSON');
  subcommand('show', 'show the state of a job, and its report')
    .option('--wait', 'follow it to its end, and exit as "run" would')
    .option('--json', 'as JSON');
  subcommand('cancel', 'stop a job, and keep what has converged');
  subcommand('results', 'fetch what has converged so far')
    .option('-o, --output <file>', 'a .csv, .json, .raw, .pb or .svg file (default: CSV on standard output)')
    .option('--format <format>', 'the format of the results, whatever the extension')
    .option('--signal <name>', 'only this signal, with * as a wildcard; repeatable', list)
    .option('--from <time>', 'the earliest time', quantity)
    .option('--to <time>', 'the latest time', quantity)
    .option('--points <count>', 'thin to at most this many rows, keeping peaks', count);
  subcommand('remove', 'delete a job and its results');
}
