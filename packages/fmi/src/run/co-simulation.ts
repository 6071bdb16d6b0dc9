import { type BoxWindow, WaverelaxError } from '@waverelax/model';
import { isBefore, justAfter, justBefore, sameInstant } from '@waverelax/waveform';
import type { Fmu } from './fmu.ts';
import type { Advance, Job, Simulator } from './simulator.ts';
import { FIRST_NOTES, type HalvingLimits, halvingLimits, StepControl } from './step-control.ts';
import { Columns, interpolate, type Node, Trace } from './trace.ts';

/** Outputs are cubics through this many communication points. */
const STENCIL = 4;
/** A point of the lattice this near to the end of a piece, in steps, is left out. */
const SLIVER = 1e-6;
/** More steps than this in a run would take days. */
const MAX_STEPS = 1e10;

/** The communication points between two breakpoints of the inputs, both included. */
type Piece = readonly number[];

type Solved = Omit<Advance, 'notes' | 'grid'>;

interface Pass {
  readonly pieces: readonly (readonly Node[])[];
  readonly steps: number;
  readonly stoppedAt?: number;
}

const bisected = (piece: Piece): Piece =>
  piece.flatMap((time, k) => (k === 0 ? [time] : [(piece[k - 1] + time) / 2, time]));

/** The nodes around the step that ends at node `k`. */
function stencilOf(nodes: readonly Node[], k: number): Node[] {
  const first = Math.max(0, Math.min(k - STENCIL / 2, nodes.length - STENCIL));
  return nodes.slice(first, first + STENCIL);
}

/**
 * Steps a co-simulation FMU through a window. Over each step its inputs are held at their values in the middle, which
 * is of second order. The window is also solved with steps twice as long, and the difference estimates the error
 * (Richardson extrapolation; Arnold, Clauß and Schierz 2014).
 */
export class CoSimulation implements Simulator {
  /** It divides the interval, so that every result row is a communication point. */
  private readonly longestStep: number;
  private readonly limits: HalvingLimits;

  constructor(private readonly fmu: Fmu) {
    const { interval, start, stop, maxStep = interval } = fmu.run;
    const wanted = Math.min(fmu.configuration.defaultStep ?? interval, maxStep);
    this.longestStep = interval / Math.max(1, Math.ceil(interval / wanted - SLIVER));
    this.limits = halvingLimits(this.longestStep, stop - start);

    const step = fmu.box.abilities?.fixedStep ?? fmu.run.step ?? this.longestStep;
    const steps = (stop - start) / step;
    if (steps > MAX_STEPS) {
      const message = `The FMU ${fmu.box.name} would take ${steps.toExponential(1)} steps of ${step}`;
      throw new WaverelaxError('limit-exceeded', message, {
        hint: 'Shorten the run with --stop, lengthen --step, or try --option interface=model-exchange.',
      });
    }
  }

  begin(): number[] {
    return [...FIRST_NOTES];
  }

  advance({ window, notes, rewind }: Job): Advance {
    const { inputs, box } = this.fmu;
    const columns = new Columns(this.fmu, window);
    const solveOn = (grid: readonly Piece[]): Solved =>
      this.finish(window, columns, grid, this.pass(window, columns, grid));
    const isExact = !inputs.areMoving && window.exports.length === 0 && !window.addsRows;
    if (!rewind || isExact || box.abilities?.fixedStep !== undefined) {
      return { ...solveOn(this.grid(window, 0)), notes: [...notes], grid: new Float64Array(0) };
    }

    const control = new StepControl(this.limits, notes, window.grid);
    if (control.hasGivenUp) {
      return {
        ...solveOn(this.grid(window, control.halvings).map(bisected)),
        ...control.conclude(Number.POSITIVE_INFINITY),
      };
    }
    for (let allSteps = 0; ; rewind()) {
      const coarseGrid = this.grid(window, control.halvings);
      const coarse = this.pass({ ...window, rowTimes: new Float64Array(0) }, columns, coarseGrid);
      rewind();
      const grid = coarseGrid.map(bisected);
      const fine = this.pass(window, columns, grid);
      allSteps += coarse.steps + fine.steps;
      const interpolated = window.addsRows ? columns.watchedCount : window.exports.length;
      const error = estimateError(columns, interpolated, coarse, fine);
      if (control.refine(error)) continue;
      return { ...this.finish(window, columns, grid, fine), ...control.conclude(error), allSteps };
    }
  }

  /** Points on one lattice for the whole run. A fixed step takes no notice of breakpoints. */
  private grid({ from, to }: BoxWindow, halvings: number): Piece[] {
    const { inputs, box, run } = this.fmu;
    const fixedStep = box.abilities?.fixedStep;
    const step = fixedStep ?? this.longestStep / 2 ** halvings;
    const origin = fixedStep ? run.start : run.recordFrom;
    const pieces: Piece[] = [];
    for (let start = from; start < to; ) {
      const end = fixedStep ? to : inputs.nextBreakpoint(start, to);
      const piece = [start];
      for (let k = Math.floor((start - origin) / step + SLIVER) + 1; origin + (k + SLIVER) * step < end; k++) {
        piece.push(origin + k * step);
      }
      pieces.push([...piece, end]);
      start = end;
    }
    return pieces;
  }

  private pass(window: BoxWindow, columns: Columns, grid: readonly Piece[]): Pass {
    const { instance, inputs, box } = this.fmu;
    const needsWhole = wholeNodes(window, grid);
    const drivers = columns.positions.flatMap((position, column) => {
      const valueAt = inputs.readerOf(position);
      return valueAt ? [{ column, valueAt }] : [];
    });
    /** An output at a time stamp belongs to the inputs at that time, not to those that were held. */
    function observe(time: number, side: number): Node {
      if (box.feedthrough.length > 0) inputs.setScalars(inputs.scalarsAt(time, side));
      const node = columns.read(time, needsWhole(time));
      for (const { column, valueAt } of drivers)
        if (column < node.values.length) node.values[column] = valueAt(time, side);
      return node;
    }

    const pieces: Node[][] = [];
    let steps = 0;
    for (const piece of grid) {
      const nodes = [observe(piece[0], justAfter(piece[0]))];
      pieces.push(nodes);
      for (let k = 1; k < piece.length; k++) {
        const [start, end] = [piece[k - 1], piece[k]];
        inputs.setScalars(inputs.scalarsAt(start, justAfter(start), (start + end) / 2));
        steps++;
        if (!instance.doStep(start, end - start)) {
          nodes.push(columns.read(end, true));
          return { pieces, steps, stoppedAt: end };
        }
        nodes.push(observe(end, k === piece.length - 1 ? justBefore(end) : justAfter(end)));
      }
    }
    return { pieces, steps };
  }

  private finish(
    window: BoxWindow,
    columns: Columns,
    grid: readonly Piece[],
    { pieces, steps, stoppedAt }: Pass,
  ): Solved {
    const trace = new Trace(columns, window);
    for (const nodes of pieces) {
      for (let k = 1; k < nodes.length; k++) trace.add(nodes[k - 1], nodes[k], stencilOf(nodes, k));
    }
    const last = pieces[pieces.length - 1];
    trace.finish(last[last.length - 1], stencilOf(last, last.length - 1));
    const nothing = { exports: [], sampled: [], rowTimes: new Float64Array(0) };
    const again = (): void => void this.pass({ ...window, ...nothing }, new Columns(this.fmu, nothing), grid);
    return { trace, steps, allSteps: steps, stoppedAt, again };
  }
}

/** Tells, for ascending times, whether a node needs all columns. If every row is at a node, only those do. */
function wholeNodes({ rowTimes, withRates, detail }: BoxWindow, grid: readonly Piece[]): (time: number) => boolean {
  if (detail === 'all') return () => true;
  if (rowTimes.length === 0) return () => false;
  const rowFinder = (): ((time: number) => number) => {
    let row = 0;
    return (time) => {
      while (row < rowTimes.length - 1 && isBefore(rowTimes[row], time)) row++;
      return sameInstant(time, rowTimes[row]) ? row : -1;
    };
  };
  const rowsAtNodes = new Set(grid.flat().map(rowFinder()));
  rowsAtNodes.delete(-1);
  if (withRates || rowsAtNodes.size < rowTimes.length) return () => true;
  const rowAt = rowFinder();
  return (time) => rowAt(time) >= 0;
}

/** The error of the fine pass, in tolerances. For the first `exportCount` columns it includes that of interpolation. */
function estimateError(columns: Columns, exportCount: number, coarse: Pass, fine: Pass): number {
  // Passes that end at different times cannot be compared, and the run is over anyway.
  if (coarse.stoppedAt !== undefined || fine.stoppedAt !== undefined) return 0;
  const coefficients = new Float64Array(6);
  let largest = 0;
  const compare = (column: number, estimate: number, { values }: Node, gain: number): void => {
    const error = Math.abs(estimate - values[column]) / (gain * columns.tolerance(column, values[column]));
    if (error > largest) largest = error;
  };
  for (const [p, nodes] of coarse.pieces.entries()) {
    for (let k = 1; k < nodes.length; k++) {
      const [middle, end] = [fine.pieces[p][2 * k - 1], fine.pieces[p][2 * k]];
      const stencil = stencilOf(nodes, k);
      for (let column = 0; column < columns.watchedCount; column++) {
        if (columns.isHeld(column, stencil)) {
          // A change is placed no better than the step, so for its readers it is a jump like any other.
          if (column < exportCount) compare(column, nodes[k - 1].values[column], end, 1);
          continue;
        }
        compare(column, nodes[k].values[column], end, 3);
        if (column >= exportCount) continue;
        interpolate(stencil, column, middle.time, coefficients);
        compare(column, coefficients[0], middle, 3);
      }
    }
  }
  return largest;
}
