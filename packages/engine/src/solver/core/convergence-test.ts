import { distance } from '@waverelax/waveform/distance';
import type { Waveform } from '@waverelax/waveform/waveform';
import { Coupling, worstContraction } from '../../contracts/coupling.ts';

/** The share of its tolerance by which a coupling waveform may still be off when sweeps stop. */
const COUPLING_ERROR = 0.3;
/** In windows shorter than this share of the run the allowance shrinks in step, so that the errors cannot add up. */
const SHORT_WINDOW = 0.01;
/**
 * Across weak coupling a reader takes up only part of an error, so a moving waveform may be off by as many tolerances
 * as its own steps in the window leave; but by no more than a small share of its movement. Taking still less notice of a
 * load's pull on its driver would save a tenth of the steps, but double the worst errors.
 */
const WEAK_COUPLING_ERROR = 6.0;
const SHARE_OF_MOVEMENT = 0.06;

/** In tolerances, for a window of this length in a run of length `span`. */
export function couplingAllowance(length: number, span: number): number {
  return COUPLING_ERROR * Math.min(1, length / (SHORT_WINDOW * span));
}

/** What is remembered of one coupling signal through the sweeps of a window. */
export class TrackedSignal {
  /** Its last change, in units of its tolerance; 0 before the first. */
  change: number = 0;
  /** Its largest change in this window. The first is how far it moves. */
  movement: number = 0;

  constructor(readonly atol: number) {}

  forget(): void {
    this.change = 0;
    this.movement = 0;
  }
}

/**
 * Decides whether readers must take notice of a waveform's change. A window has converged when none must: every
 * subsystem has then been solved with inputs that lie within the tolerance of their final waveforms.
 *
 * A small change alone proves nothing. If sweeps contract at the rate q, the distance still to go is up to
 * change / (1 - q) (Banach's theorem; Alì, Bartel, Günther, Romano and Schöps 2015). Each signal shows its own q;
 * until it has, or while it does not contract, the worst of the plan's coupling stands in.
 */
export class ConvergenceTest {
  /** No signal is trusted to contract faster than this implies, since a fast change may hide a slow one. */
  amplification: number = 1;
  private allowance: number = 0;
  private timeTolerance: number = 0;

  /** @param span The length of the run. */
  constructor(
    private readonly rtol: number,
    private readonly span: number,
    private readonly coupling: Coupling,
  ) {}

  beginWindow(length: number): void {
    this.allowance = couplingAllowance(length, this.span);
    this.timeTolerance = this.rtol * length;
  }

  /** Notes the change, and returns its scaled change: a reader is due once the scaled changes of its inputs add up to 1. */
  scaledChange(signal: TrackedSignal, before: Waveform, after: Waveform): number {
    const change = distance(after, before, this.rtol, signal.atol, this.timeTolerance);
    const worst = worstContraction(this.coupling);
    const shown = change < worst * signal.change ? change / signal.change : worst;
    const contraction = Math.max(shown, 1 - 1 / this.amplification);
    signal.change = change;
    signal.movement = Math.max(signal.movement, change);
    const leeway =
      this.coupling === Coupling.Weak ? Math.min(WEAK_COUPLING_ERROR, SHARE_OF_MOVEMENT * signal.movement) : 0;
    const isRoundingNoise = change * this.rtol < 8 * Number.EPSILON;
    return isRoundingNoise ? 0 : change / (Math.max(this.allowance, leeway) * (1 - contraction));
  }
}
