import { WaverelaxError } from '@waverelax/model';
import { distance, type Waveform } from '@waverelax/waveform';
import type { Settings } from './settings.ts';

/** The share of its tolerance by which a coupling waveform may still be off when sweeps stop. */
const COUPLING_ERROR = 0.3;
/** In windows shorter than this share of the run the allowance shrinks in step, so that the errors cannot add up. */
const SHORT_WINDOW = 0.01;

/** What is remembered of one coupling signal through the sweeps of a window. */
export interface TrackedSignal {
  /** Its absolute tolerance. */
  readonly atol: number;
  /** Its last change, in units of its tolerance; 0 before the first. */
  change: number;
}

/**
 * Decides whether readers must take notice of a waveform's change. A window has converged when none must: every
 * subsystem has then been solved with inputs that lie within the tolerance of their final waveforms.
 *
 * A small change alone proves nothing. If sweeps contract at the rate q, the distance still to go is up to
 * change / (1 - q) (Banach's theorem; Alì, Bartel, Günther, Romano and Schöps 2015). Each signal shows its own q;
 * until it has, or while it does not contract, the plan's worst rate stands in.
 */
export class ConvergenceTest {
  private readonly rtol: number;
  private readonly allowance: number;
  private readonly timeTolerance: number;

  constructor(
    settings: Settings,
    private readonly worstRate: number,
    windowLength: number,
  ) {
    const share = windowLength / (settings.stop - settings.start);
    this.rtol = settings.rtol;
    this.allowance = COUPLING_ERROR * Math.min(1, share / SHORT_WINDOW);
    this.timeTolerance = settings.rtol * windowLength;
  }

  /** Notes the change, and returns its urgency: a reader is due once the urgencies of its inputs add up to 1. */
  urgency(signal: TrackedSignal, before: Waveform, after: Waveform): number {
    const change = distance(after, before, this.rtol, signal.atol, this.timeTolerance);
    const rate = change < this.worstRate * signal.change ? change / signal.change : this.worstRate;
    signal.change = change;
    const isRoundingNoise = change * this.rtol < 8 * Number.EPSILON;
    return isRoundingNoise ? 0 : change / (this.allowance * (1 - rate));
  }
}

/** The error for a window whose sweeps ran out while `name` still moved by `change` tolerances. */
export function notConverged(
  name: string,
  change: number,
  from: number,
  to: number,
  changes: readonly number[],
): WaverelaxError {
  const isGrowing = changes.length > 2 && !(changes[changes.length - 1] < changes[changes.length - 3]);
  const verdict = isGrowing ? 'diverge' : 'converge too slowly';
  const evidence = `after ${changes.length} of them ${name} still changes by ${change.toPrecision(2)} times its tolerance`;
  return new WaverelaxError('not-converged', `From time ${from} to ${to} the sweeps ${verdict}: ${evidence}`, {
    hint: 'Put it in one subsystem with those it drives, shorten the window, or leave the choice to --method auto.',
  });
}
