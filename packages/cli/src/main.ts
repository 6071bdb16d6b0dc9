import { Command, CommanderError } from 'commander';
import { addWorkerCommand } from './commands/worker.ts';
import { EXIT_STATUS, showFailure } from './terminal/failure.ts';
import { packageVersion } from './version.ts';

const program = new Command('waverelax')
  .description('Simulates Modelica models and SPICE circuits by waveform relaxation.')
  .version(packageVersion())
  .exitOverride();

// Each of these only declares its command: what does the work is imported when the command runs.
addWorkerCommand(program);

try {
  await program.parseAsync();
} catch (thrown) {
  // Commander has already said what was wrong, or shown the help that was asked for.
  if (thrown instanceof CommanderError) process.exitCode = thrown.exitCode === 0 ? 0 : EXIT_STATUS.input;
  else process.exitCode = showFailure(thrown);
}
