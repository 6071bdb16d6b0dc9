import { type BlackBox, type BoxRun, suggest, WaverelaxError } from '@waverelax/model';
import type { FmuConfiguration } from '../format/configuration.ts';
import type { FmuInterface } from '../format/description.ts';
import { INTERFACE_KINDS, type InterfaceKind } from '../format/kinds.ts';

const KEYS = ['coupling', 'interface', 'timeout'];
const DEFAULT_TIMEOUT = 60;

export interface FmuOptions {
  readonly kind: InterfaceKind;
  readonly offered: FmuInterface;
  /** Seconds that one call of the FMU may take. */
  readonly timeout: number;
}

const invalid = (message: string, hint?: string): WaverelaxError =>
  new WaverelaxError('invalid-option', message, { hint });

export function fmuOptions({ name, configuration }: BlackBox, { options }: BoxRun): FmuOptions {
  const { interfaces, implementation } = configuration as FmuConfiguration;
  const stranger = Object.keys(options).find((key) => !KEYS.includes(key));
  if (stranger)
    throw invalid(`FMUs have no option ${stranger}`, suggest(stranger, KEYS) ?? `They take ${KEYS.join(', ')}.`);
  const timeout = Number(options.timeout ?? DEFAULT_TIMEOUT);
  if (!(timeout > 0)) throw invalid(`timeout must be a positive number of seconds, not ${options.timeout}`);

  const preferred = INTERFACE_KINDS.find((kind) => kind === (options.interface ?? INTERFACE_KINDS[0]));
  if (!preferred)
    throw invalid(`There is no interface "${options.interface}"`, `Choose from ${INTERFACE_KINDS.join(', ')}.`);
  const kind = implementation ?? [preferred, ...INTERFACE_KINDS].find((candidate) => interfaces[candidate]);
  const offered = kind && interfaces[kind];
  if (!offered)
    throw new WaverelaxError('unsupported', `${name} does not offer ${kind ?? INTERFACE_KINDS.join(' or ')}`);
  return { kind, offered, timeout };
}
