import type { LinearSolver } from '@waverelax/numerics/linear/linear-solver';
import { Waveform } from '@waverelax/waveform/waveform';
import { TrackedSignal } from './convergence-test.ts';

/** An unknown that other subsystems read. */
export class Channel extends TrackedSignal {
  /** What readers see. It is `level` while the signal is latent. */
  waveform: Waveform;
  readonly level: Waveform;
  /** The result of the last solve, until it is published. */
  next: Waveform;
  readonly readers: Subsystem[] = [];
  changedInSweep: i32 = 0;

  /** @param local Its index in its subsystem; -1 if that is in another shard. */
  constructor(
    readonly local: i32,
    atol: number,
  ) {
    super(atol);
    const level = new Waveform();
    this.level = level;
    this.waveform = level;
    this.next = level;
  }
}

// Bits of `Subsystem.traits`
export const HAS_CONSTANT_JACOBIAN = 1;
/** Its equations may change at any time, not only at its breakpoints. */
export const READS_TIME = 2;
export const READS_INPUT_RATES = 4;
export const HAS_BREAKPOINTS = 8;
/** The user chose its integrator, so it keeps it however stiff it turns out. */
export const KEEPS_INTEGRATOR = 16;
export const HAS_CHARGES = 32;

const NONE: i32[] = [];
const NO_INDICES = new Int32Array(0);

export class Subsystem {
  traits: i32 = 0;
  /** Addresses in the kernels. The auxiliaries are the guards of its events, and then the values they assign. */
  program: i32 = 0;
  eventProgram: i32 = 0;
  eventCount: i32 = 0;
  operations: number = 0;
  rtol: number = 0;
  firstIntegrator: i32 = 0;
  /** 0 if error control chooses the steps. */
  fixedStep: number = 0;
  /** How many probes cost as much as bounding its rough terms; -1 if its steps are not probed for them. */
  probesPerBound: number = -1;
  readonly atol: Float64Array;
  readonly differential: Uint8Array;
  /** Where each entry (i, i) lies in the matrix. */
  readonly diagonal: Int32Array;
  /** The pattern of the matrix, if it has charges. */
  columnStarts: Int32Array = NO_INDICES;
  rowIndices: Int32Array = NO_INDICES;
  /** In the order of the kernels' work arrays. */
  readonly inputs: Channel[] = [];
  readonly outputs: Channel[] = [];
  /** Pairs: the index of a sampled unknown in the subsystem, and its place among those of the shard. */
  sampled: i32[] = NONE;
  /**
   * The entries of the matrix off the diagonal in the columns of modes and discrete variables. Their corrections are
   * zero, so these do not matter; and once they are cleared, no pivoting can round a mode off its value.
   */
  clearedEntries: i32[] = NONE;

  /** The place of its record. */
  offset: i32 = 0;

  // What changes from window to window
  isAwake: boolean = false;
  /** It is due for a solve at 1. */
  scaledChange: number = 0;
  inputChange: number = 0;
  /** The last publication that changed an input, and the largest change and scaled change in it. */
  private publication: number = 0;
  private largestChange: number = 0;
  private largestScaledChange: number = 0;
  /** Its last solve's part of the step log; `logEnd` is 0 if it has not been solved in this window. */
  logStart: i32 = 0;
  logEnd: i32 = 0;
  /** And its part of the detail. */
  detailStart: i32 = 0;
  detailEnd: i32 = 0;
  /** The host's last answer about breakpoints, which mostly still stands. */
  breakpointAskedAt: number = Number.POSITIVE_INFINITY;
  breakpointFound: number = 0;

  constructor(
    readonly index: i32,
    readonly size: i32,
    readonly solver: LinearSolver,
  ) {
    this.atol = new Float64Array(size);
    this.differential = new Uint8Array(size);
    this.diagonal = new Int32Array(size);
  }

  /** Its unknowns and charges. */
  get stateSize(): i32 {
    return this.has(HAS_CHARGES) ? 2 * this.size : this.size;
  }

  has(trait: i32): boolean {
    return (this.traits & trait) !== 0;
  }

  /**
   * Returns the scaled change that a change of an input adds. The outputs of one solve count as one vector in the max norm,
   * or a subsystem with a hundred inputs would be held a hundred times as tightly.
   */
  noteChange(publication: number, change: number, scaledChange: number): number {
    if (publication !== this.publication) {
      this.publication = publication;
      this.largestChange = 0;
      this.largestScaledChange = 0;
    }
    if (change > this.largestChange) {
      this.inputChange += change - this.largestChange;
      this.largestChange = change;
    }
    if (scaledChange <= this.largestScaledChange) return 0;
    const added = scaledChange - this.largestScaledChange;
    this.largestScaledChange = scaledChange;
    return added;
  }
}

/** Most subsystems have none of these lists, and share the empty one. */
export function withItem(list: i32[], item: i32): i32[] {
  const own: i32[] = list === NONE ? [] : list;
  own.push(item);
  return own;
}
