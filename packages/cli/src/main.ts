import { Command, CommanderError } from 'commander';
import { addJobsCommand } from './commands/jobs.ts';
import { addMethodsCommand } from './commands/methods.ts';
import { addPlanCommand } from './commands/plan.ts';
import { addReduceCommand } from './commands/reduce.ts';
import { addRunCommand } from './commands/run.ts';
import { addServeCommand } from './commands/serve.ts';
import { addWorkerCommand } from './commands/worker.ts';
import { EXIT_STATUS, showFailure } from './terminal/failure.ts';
import { packageVersion } from './version.ts';

const EXAMPLES = `
Examples:
  waverelax run examples/InverterChain.mo -o chain.csv
  waverelax plan examples/InverterChain.mo
  waverelax help run

Exit status: 0 done, 1 the numerics failed, 2 bad input or usage, 3 the service or Redis could not be reached.`;

const program = new Command('waverelax')
  .description('Simulates Modelica models and SPICE circuits by waveform relaxation.')
  .version(packageVersion())
  .addHelpText('after', EXAMPLES)
  .exitOverride();

// Each of these only declares its command: what does the work is imported when the command runs.
addRunCommand(program);
addPlanCommand(program);
addServeCommand(program);
addWorkerCommand(program);
addJobsCommand(program);
addMethodsCommand(program);
addReduceCommand(program);

program.parseAsync().catch((thrown) => {
  // Commander has already said what was wrong, or shown the help that was asked for.
  if (thrown instanceof CommanderError) process.exitCode = thrown.exitCode === 0 ? 0 : EXIT_STATUS.input;
  else process.exitCode = showFailure(thrown);
});
