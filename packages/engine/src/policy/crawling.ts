// Tight coupling lets sweeps converge only in windows so short that the run would never end.
import { WaverelaxError } from '@waverelax/model';
import { mayChangePartition } from '../contracts/settings.ts';
import type { ConvergedSpan, Remedy } from '../relaxation/steering.ts';
import type { Memory, Situation } from './situation.ts';

/** Windows crawl if they use this share of the allowed sweeps, though so many of them would be needed to finish. */
const CRAWLING_SWEEPS = 0.4;
const CRAWLING_WINDOWS = 1e3;
/** A partition that may not change crawls on, unless that would take more windows than this. */
const HOPELESS_WINDOWS = 3e4;
/** Between shards the share of the sweeps is only a guess, so this many windows after a reduction count as using it. */
const WINDOWS_AFTER_REDUCTION = 10;
/** After so many, one this much longer is tried as it is: if it fails, that shows which subsystems are to blame. */
const MAX_CRAWLED = 30;
const PROBING_GROWTH = 100;
/** The pace is taken over so many windows, and a run is given up if it would need more than so many. */
const LAP = 500;
const MOST_WINDOWS = 1e7;

export const isProbing = ({ crawled }: Memory): boolean => crawled > MAX_CRAWLED;

export function noteReduction({ arrangement, memory }: Situation): void {
  if (memory.lap) memory.lap.hasStruggled = true;
  if (arrangement.bounds.length > 2) memory.afterReduction = WINDOWS_AFTER_REDUCTION;
}

export function probeIfCrawling({ setup: { settings }, memory }: Situation, span: ConvergedSpan): Remedy | undefined {
  const { from, to, windows, sweepsUsed } = span;
  const windowsLeft = (windows * (settings.stop - to)) / (to - from);
  const struggles = sweepsUsed >= CRAWLING_SWEEPS || memory.afterReduction > 0;
  memory.afterReduction = Math.max(0, memory.afterReduction - windows);
  const tooMany = mayChangePartition(settings) ? CRAWLING_WINDOWS : HOPELESS_WINDOWS;
  const crawls = struggles && windowsLeft > tooMany && settings.window === undefined;
  memory.crawled = crawls && !isProbing(memory) ? memory.crawled + windows : 0;
  if (!isProbing(memory)) return undefined;
  const reason = 'The sweeps converge only in very short windows. Trying a long one, to see what holds them up.';
  return { decision: { kind: 'window', time: to, reason }, windowFactor: PROBING_GROWTH };
}

/** Where the user's cut must stay, a crawl cannot be cured. Returns a warning of it, and throws if it is hopeless. */
export function checkPace({ setup: { settings }, memory }: Situation, span: ConvergedSpan): string | undefined {
  if (mayChangePartition(settings) || settings.window !== undefined) return undefined;
  memory.lap ??= { from: span.from, windows: 0, hasStruggled: false };
  const { lap } = memory;
  lap.windows += span.windows;
  lap.hasStruggled ||= span.sweepsUsed >= CRAWLING_SWEEPS || span.wasShortened;
  if (lap.windows < LAP) return undefined;
  memory.lap = undefined;
  const windowsLeft = (lap.windows * (settings.stop - span.to)) / (span.to - lap.from);
  if (!lap.hasStruggled || windowsLeft <= HOPELESS_WINDOWS) return undefined;
  const cause = 'The sweeps converge only in very short windows, since the partition cuts tight coupling';
  const hint = 'Put tightly coupled unknowns in one subsystem, or leave the choice to --method auto.';
  if (windowsLeft <= MOST_WINDOWS) return `${cause}: the run crawls. ${hint}`;
  const pace = `at the pace of time ${span.to}, the run would need ${windowsLeft.toPrecision(2)} more`;
  throw new WaverelaxError('not-converged', `${cause}: ${pace}`, { hint });
}
