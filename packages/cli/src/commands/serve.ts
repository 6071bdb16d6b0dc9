import {
  DEFAULT_DATA_FOLDER,
  DEFAULT_HOST,
  flagOf,
  LOG_LEVELS,
  NUMERIC_SETTINGS,
  type Settings,
} from '@waverelax/coordinator/settings';
import type { Command } from 'commander';
import { folders, number, setting, stopSignal, yesOrNo } from './service-options.ts';

const HELP = `
The API token is read from WAVERELAX_TOKEN. Any address but loopback needs one.

Examples:
  waverelax serve                                  solve on this machine's threads
  waverelax serve --redis redis://127.0.0.1:6379   leave the solving to workers`;

async function serve(settings: Partial<Settings>): Promise<void> {
  const stopped = stopSignal();
  const { startCoordinator } = await import('@waverelax/coordinator');
  const coordinator = await startCoordinator({ ...settings, token: process.env.WAVERELAX_TOKEN });
  await stopped;
  await coordinator.close();
}

export function addServeCommand(program: Command): void {
  const options = [
    setting('--host <address>', 'the address to listen on').default(DEFAULT_HOST),
    setting('--data <folder>', 'where jobs and results are kept').default(DEFAULT_DATA_FOLDER),
    setting('--redis <url>', 'leave all solving to the workers on this Redis'),
    setting('--redis-ca <file>', 'the certificate authorities to trust for rediss://'),
    setting('--redis-prefix <name>', 'the start of every key, so that clusters can share a Redis (default: waverelax)'),
    setting('--allow-fmu [boolean]', 'accept FMUs and SSP packages: native code').preset('true').argParser(yesOrNo),
    setting('--library-path <folder>', 'a folder of kits or libraries that every job may read; repeatable').argParser(
      folders,
    ),
    setting('--log-level <level>', 'debug logs every request and task').choices(LOG_LEVELS).default('info'),
    ...Object.entries(NUMERIC_SETTINGS).map(([name, { description, default: value }]) =>
      setting(`${flagOf(name)} <n>`, description)
        .argParser(number)
        .default(value)
        .helpGroup(name.startsWith('max') ? 'Limits:' : 'Options:'),
    ),
  ];
  const command = program.command('serve').description('run the service: REST, the job store and the web page');
  for (const option of options) command.addOption(option);
  command.addHelpText('after', HELP).action(serve);
}
