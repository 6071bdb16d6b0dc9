import { delimiter } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';

/** An option that is also a variable: `--heap-mb` is `WAVERELAX_HEAP_MB`. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`WAVERELAX_${option.name().replaceAll('-', '_').toUpperCase()}`);
}

/** The service checks the range. `Number` alone would read an empty variable as 0. */
export const number = (text: string): number => (text.trim() === '' ? Number.NaN : Number(text));

/** A variable cannot be repeated, so it lists its folders as `PATH` does. */
export const folders = (text: string, earlier: readonly string[] = []): string[] => [
  ...earlier,
  ...text.split(delimiter).filter(Boolean),
];

/** Commander would switch a plain flag on for any value of its variable, even `false`. */
export function yesOrNo(text: string): boolean {
  if (/^(true|yes|1)$/i.test(text)) return true;
  if (/^(false|no|0|)$/i.test(text)) return false;
  throw new InvalidArgumentError('Write true or false.');
}

/** The handlers go with the first signal, so a second one ends the process at once. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGTERM', stop).off('SIGINT', stop);
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}
