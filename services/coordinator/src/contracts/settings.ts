import { availableParallelism } from 'node:os';
import { WaverelaxError } from '@waverelax/model/errors';
import { DEFAULT_MODEL_LIMITS } from '@waverelax/model/source';

export interface NumericSetting {
  readonly default: number;
  readonly description: string;
  readonly least: number;
  readonly most?: number;
  /** Whether it may have a fraction. */
  readonly real?: boolean;
}

/** Timers cannot be set further ahead than 2^31 ms. */
const LONGEST_TIMER_SECONDS = 2_000_000;

const count = (value: number, description: string): NumericSetting => ({ default: value, description, least: 1 });
const amount = (value: number, description: string, least = 0.001): NumericSetting => ({
  default: value,
  description,
  least,
  real: true,
});
const timer = (value: number, description: string, least?: number): NumericSetting => ({
  ...amount(value, description, least),
  most: LONGEST_TIMER_SECONDS,
});

/** Each is an option of `serve` and a variable: `maxBodyMb` is `--max-body-mb` and `WAVERELAX_MAX_BODY_MB`. */
export const NUMERIC_SETTINGS = {
  port: { default: 8080, description: 'the port to listen on; 0 takes a free one', least: 0, most: 65535 },
  threads: count(availableParallelism(), 'solving threads, when there is no Redis'),
  checkSeconds: timer(3, 'how long a submission waits for its model to be checked', 0),
  drainSeconds: timer(10, 'how long running jobs get to reach a checkpoint when the service stops', 0),
  retentionDays: amount(0, 'remove jobs this long after they end; 0 keeps them', 0),
  maxRunningJobs: count(Math.max(4, availableParallelism()), 'jobs that run at once'),
  maxQueuedJobs: count(10_000, 'jobs that have not ended'),
  maxStudyJobs: count(1000, 'jobs in one study'),
  maxRequestsPerMinute: count(120_000, 'requests from one address'),
  maxBodyMb: amount(64, 'size of a submission'),
  maxFiles: count(1000, 'files in a submission'),
  maxUnknowns: count(DEFAULT_MODEL_LIMITS.unknowns, 'unknowns in a model'),
  maxExpansion: count(DEFAULT_MODEL_LIMITS.expansion, 'array elements, components and devices after expansion'),
  maxNesting: count(DEFAULT_MODEL_LIMITS.nesting, 'depth of expressions, classes, includes and subcircuits'),
  maxPlanSeconds: timer(300, 'time to read and plan a model'),
  maxRunSeconds: amount(7 * 24 * 3600, 'time that a job may run'),
  maxMemoryMb: { default: 4096, description: 'memory of the process that plans and directs a job', least: 128 },
  maxOutputMb: amount(8192, "size of a job's results, at 8 bytes a value"),
  maxStoreMb: amount(0, 'size of the store; 0 leaves it to the disk', 0),
} as const satisfies Record<string, NumericSetting>;

export type NumericSettingName = keyof typeof NUMERIC_SETTINGS;

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

export interface Settings extends Readonly<Record<NumericSettingName, number>> {
  readonly host: string;
  /** The folder of the job store. */
  readonly data: string;
  /** Without it, tasks are solved on this process's threads. */
  readonly redis?: string;
  readonly redisCa?: string;
  readonly redisPrefix?: string;
  /** Needed on any address but loopback. */
  readonly token?: string;
  /** Accepts FMUs and SSP packages, which hold native code. */
  readonly allowFmu: boolean;
  /** Folders whose files every job may read. */
  readonly libraryPath: readonly string[];
  readonly logLevel: (typeof LOG_LEVELS)[number];
}

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_DATA_FOLDER = 'waverelax-data';
export const MEGABYTE = 2 ** 20;

export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** For the hint of a refusal, so that it names the limit. */
export const raiseHint = (name: NumericSettingName): string => `The operator can raise ${flagOf(name)}.`;

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

function checkNumber(name: string, value: number, { least, most = Infinity, real }: NumericSetting): number {
  if (value >= least && value <= most && (real ? Number.isFinite(value) : Number.isSafeInteger(value))) return value;
  const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
  throw new WaverelaxError('invalid-option', `${flagOf(name)} must be a ${real ? '' : 'whole '}number ${range}.`);
}

/** Fills in the defaults, and refuses what is out of range or unsafe. */
export function completeSettings(given: Partial<Settings>): Settings {
  const numbers = {} as Record<NumericSettingName, number>;
  for (const name of Object.keys(NUMERIC_SETTINGS) as NumericSettingName[]) {
    numbers[name] = checkNumber(name, given[name] ?? NUMERIC_SETTINGS[name].default, NUMERIC_SETTINGS[name]);
  }
  const host = given.host || DEFAULT_HOST;
  const token = given.token?.trim() || undefined;
  if (token === undefined && !isLoopback(host)) {
    throw new WaverelaxError('invalid-option', `Listening on ${host} lets other machines in, so it needs a token.`, {
      hint: 'Set WAVERELAX_TOKEN to a long random string, such as the output of `openssl rand -hex 32`.',
    });
  }
  if (token !== undefined && !/^[\x21-\x7e]+$/.test(token)) {
    throw new WaverelaxError('invalid-option', 'WAVERELAX_TOKEN must be printable ASCII without spaces.');
  }
  return {
    ...given,
    ...numbers,
    host,
    token,
    data: given.data || DEFAULT_DATA_FOLDER,
    allowFmu: given.allowFmu ?? false,
    libraryPath: given.libraryPath ?? [],
    logLevel: given.logLevel ?? 'info',
  };
}
