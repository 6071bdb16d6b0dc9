import { Waveform } from '@waverelax/waveform';
import { type ProgramData, tolerancesOf } from '../contracts/program.ts';
import { ConvergenceTest, TrackedSignal } from '../solver/core/convergence-test.ts';

export function convergenceTestFor(program: ProgramData, windowLength: number): ConvergenceTest {
  const { settings, plan } = program;
  const test = new ConvergenceTest(tolerancesOf(program).rtol, settings.stop - settings.start, plan.coupling);
  test.beginWindow(windowLength);
  return test;
}

/** A signal that crosses from one shard to others, through the sweeps of one window. */
export class CutSignal extends TrackedSignal {
  waveform: Waveform;

  /** The first guess is that it stays at its start value. */
  constructor(program: ProgramData, unknown: number, from: number, value: number) {
    super(tolerancesOf(program).atol * program.system.unknowns.nominal[unknown]);
    this.waveform = Waveform.constant(from, value);
  }

  /** Takes the signal's next waveform. Returns how urgent that is for its readers, or undefined if it is the same. */
  advance(test: ConvergenceTest, waveform: Waveform): number | undefined {
    if (waveform === this.waveform) return undefined;
    const beganToMove = this.waveform.isConstant && !waveform.isConstant;
    const lastChange = this.change;
    const scaledChange = test.scaledChange(this, this.waveform, waveform);
    if (this.change === 0) {
      // Its subsystem was not solved again, which says nothing about the rate.
      this.change = lastChange;
      return undefined;
    }
    this.waveform = waveform;
    return beganToMove ? 1 : scaledChange;
  }
}
