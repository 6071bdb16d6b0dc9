import type { ComponentSplit } from '../splits/components.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { startRates } from '../tools/start-rates.ts';
import { copyAt } from '../tools/vectors.ts';
import { BdfGrid } from './bdf-grid.ts';

/**
 * The two grids of Verhoeven, Tasić, Beelen, ter Maten and Mattheij 2008: the whole system on the coarse one, and the
 * active rows again on the fine one.
 */
export class CompoundGrids {
  readonly coarse: BdfGrid;
  readonly fine: BdfGrid;
  readonly active: Int32Array;
  readonly latent: Int32Array;
  /** The latent unknowns that active rows read. */
  readonly interface: Int32Array;
  private readonly startRates: Float64Array;

  constructor(
    readonly model: CompiledModel,
    split: ComponentSplit,
    order: number,
    fineOrder: number,
  ) {
    const [activeRows] = model.compile([split.fast]);
    this.coarse = new BdfGrid(model.whole, order);
    this.fine = new BdfGrid(activeRows, fineOrder);
    this.active = split.fast;
    this.latent = split.slow;
    this.interface = activeRows.inputs;
    this.startRates = startRates(model);
  }

  /** The state at the start of the run, followed by room for `extra` numbers. */
  initialState(extra: number): Float64Array {
    const { start, initial } = this.model.context;
    const state = new Float64Array(this.coarse.history.storedLength + this.fine.history.storedLength + extra);
    this.coarse.restart(start, initial);
    this.fine.restart(start, initial);
    this.save(state);
    return state;
  }

  /** Returns what follows the grids in the state. */
  load(state: Float64Array): Float64Array {
    return state.subarray(this.fine.history.load(state, this.coarse.history.load(state, 0)));
  }

  save(state: Float64Array): void {
    this.fine.history.save(state, this.coarse.history.save(state, 0));
  }

  /** Keeps only the newest point of each grid. */
  forget(): void {
    this.coarse.history.count = 1;
    this.fine.history.count = 1;
  }

  /** The coarse step must have been accepted, since the latent inputs come from its polynomial. */
  attemptFine(end: number): boolean {
    const { coarse, fine } = this;
    coarse.interpolate(this.interface, end, fine.values, fine.rates);
    return fine.attempt(end);
  }

  /** Puts the refined values into the coarse history. The latent ones stay as they are. */
  merge(): void {
    copyAt(this.active, this.coarse.newest, this.fine.newest);
  }

  /** All unknowns at a time within the newest step of both grids. */
  read(time: number, values: Float64Array, rates: Float64Array): void {
    this.coarse.interpolate(this.latent, time, values, rates);
    this.fine.interpolate(this.active, time, values, rates);
    if (time === this.model.context.start) rates.set(this.startRates);
  }
}
