import { type BlackBox, type BoxRun, type BoxRunner, type OpenBlackBox, WaverelaxError } from '@waverelax/model';
import { invalidOption, type Settings } from '../contracts/settings.ts';

const COUPLINGS = ['iterate', 'once'];

/** Whether the user has asked for one exchange a window, with no iteration. */
export function asksForSingleExchange({ methodOptions }: Settings): boolean {
  const coupling = String(methodOptions?.coupling ?? COUPLINGS[0]);
  if (COUPLINGS.includes(coupling)) return coupling === 'once';
  throw invalidOption(`There is no coupling "${coupling}"`, `Choose from ${COUPLINGS.join(', ')}.`);
}

export function openRunner(
  open: OpenBlackBox | undefined,
  box: BlackBox,
  settings: Settings,
  { rtol, atol }: Pick<BoxRun, 'rtol' | 'atol'>,
): Promise<BoxRunner> {
  if (!open) {
    throw new WaverelaxError('forbidden', `${box.name} is native code, which may not be run here`, {
      hint: 'Start the service and its workers with --allow-fmu.',
    });
  }
  const { start, stop, recordFrom, interval, maxStep, step } = settings;
  const { coupling: _coupling, ...options } = settings.methodOptions ?? {};
  return open(box, { start, stop, recordFrom, interval, maxStep, rtol, atol, step, options });
}
