import { DEFAULTS, type GivenSettings, LOG_LEVELS } from '@waverelax/worker/settings';
import type { Command } from 'commander';
import { number, setting, stopSignal, yesOrNo } from './service-options.ts';

export function addWorkerCommand(program: Command): void {
  const options = [
    setting('--redis <url>', 'redis://[[user]:password@]host[:port][/db], or rediss:// for TLS').makeOptionMandatory(),
    setting('--redis-ca <file>', 'the certificate authorities to trust for rediss://'),
    setting('--redis-prefix <name>', "the start of every key; the same as the coordinator's (default: waverelax)"),
    setting('--threads <n>', 'tasks to solve at once (default: the cores there are)').argParser(number),
    setting('--worker-name <name>', "the start of this worker's id (default: the host name)"),
    setting('--allow-fmu [boolean]', 'run FMUs, which are native code').preset('true').argParser(yesOrNo),
    setting('--heap-mb <n>', "the most JavaScript heap for each thread (default: Node's limit)").argParser(number),
    setting('--drain-seconds <n>', 'how long running tasks get to finish after SIGTERM')
      .default(DEFAULTS.drainSeconds)
      .argParser(number),
    setting('--health-port <port>', 'answer /healthz and /readyz on this port').argParser(number),
    setting('--health-host <address>', 'the address for the health probes').default(DEFAULTS.healthHost),
    setting('--log-level <level>', 'debug logs every task').choices(LOG_LEVELS).default(DEFAULTS.logLevel),
  ];
  const command = program.command('worker').description('solve the tasks of a service that shares its Redis');
  for (const option of options) command.addOption(option);
  command.action(async (settings: GivenSettings) => {
    const stopped = stopSignal();
    const { startWorker } = await import('@waverelax/worker');
    const worker = await startWorker(settings);
    await stopped;
    await worker.close();
  });
}
