import type { RunEvent } from '@waverelax/engine/contracts/report';
import { WaverelaxError } from '@waverelax/model/errors';
import type { Observer } from './types.ts';

export function throwIfCancelled(signal?: AbortSignal): void {
  if (signal?.aborted) throw new WaverelaxError('cancelled', 'The run was cancelled');
}

export function notify(observer: Observer, event: RunEvent): void {
  observer.onEvent?.(event);
  if (event.type === 'window') observer.onProgress?.(event.progress);
}

/** A progress callback for each of several runs. `onProgress` hears their mean. */
export function shareProgress(count: number, onProgress?: (progress: number) => void): ((progress: number) => void)[] {
  const shares = new Float64Array(count);
  return Array.from(shares, (_, run) => (progress) => {
    shares[run] = progress;
    onProgress?.(shares.reduce((sum, share) => sum + share) / count);
  });
}
