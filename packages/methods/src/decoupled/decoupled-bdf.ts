import type { Piece, Round } from '../contracts/method.ts';
import type { MultirateBlock } from '../splits/blocks.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { DaeStepper } from '../tools/dae-stepper.ts';
import type { DividedStepper } from '../tools/fixed-steps.ts';
import { copyAt, largest } from '../tools/vectors.ts';
import { parallelEuler } from './compound-euler.ts';
import { ExtrapolatedEuler } from './extrapolated-euler.ts';
import { JacobiSweeps } from './sweeps.ts';

export interface DecoupledBdfSettings {
  readonly order: number;
  readonly sweeps: number;
  readonly isPredicted: boolean;
}

/**
 * Skelboe's decoupled BDF: waveform relaxation over one macro step with a fixed number of sweeps. After the values and
 * rates the state holds the older values, the length of the last macro step, and how many in a row had that length.
 */
export class DecoupledBdf extends DaeStepper implements DividedStepper {
  readonly pieces: readonly Piece[];
  private readonly sweeps: JacobiSweeps;
  private readonly starter: ExtrapolatedEuler;
  private readonly starterState: Float64Array;
  private readonly started: Float64Array;

  constructor(
    model: CompiledModel,
    private readonly blocks: readonly MultirateBlock[],
    private readonly settings: DecoupledBdfSettings,
  ) {
    super(model, (settings.order - 1) * model.size + 2);
    this.sweeps = new JacobiSweeps(model, blocks, settings.order, settings.isPredicted);
    this.pieces = this.sweeps.pieces;
    const singleRate = blocks.map(({ solver }) => ({ solver, steps: 1 }));
    this.starter = new ExtrapolatedEuler(model, parallelEuler(model, singleRate), settings.order);
    this.starterState = this.starter.initialState.slice();
    this.started = new Float64Array(model.size);
  }

  *rounds(state: Float64Array, time: number, length: number): Generator<Round> {
    const { size } = this.model;
    const { order, sweeps } = this.settings;
    const past = Array.from({ length: order }, (_, age) => {
      const offset = age === 0 ? 0 : (age + 1) * size;
      return state.subarray(offset, offset + size);
    });
    const equalSteps = state[state.length - 2] === length ? state[state.length - 1] : 0;
    if (equalSteps >= order - 1) yield* this.sweeps.cross(past, this.ratesIn(state), time, length, sweeps);
    else this.start(past, this.ratesIn(state), time, length);
    state[state.length - 2] = length;
    state[state.length - 1] = equalSteps + 1;
  }

  forget(state: Float64Array): void {
    state[state.length - 1] = 0;
  }

  /** Fills the history by extrapolated Euler steps at the finest rate. They are few, so they are not shared out. */
  private start(past: readonly Float64Array[], rates: Float64Array, time: number, length: number): void {
    const { blocks, starter, starterState, started } = this;
    const ticks = largest(blocks.map((block) => block.steps));
    started.set(past[0]);
    for (let tick = 0; tick < ticks; tick++) {
      starter.startFrom(started, starterState);
      for (const round of starter.rounds(starterState, time + (tick * length) / ticks, length / ticks)) {
        for (const piece of starter.pieces) piece.run(round);
      }
      starter.read(starterState, time, started, rates);
      for (const { solver, steps } of blocks) {
        if (((tick + 1) * steps) % ticks !== 0) continue;
        for (let age = past.length - 1; age > 0; age--) copyAt(solver.unknowns, past[age], past[age - 1]);
        copyAt(solver.unknowns, past[0], started);
      }
    }
  }
}
