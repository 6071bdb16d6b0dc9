import { LARGEST_DEFECT, POLYNOMIAL_TERMS, type ProbeGrid, ProbeSearch } from '@waverelax/numerics';
import { polynomialValue } from '@waverelax/waveform';
import { type Columns, interpolate, type Node } from './trace.ts';

/** Finds a pulse of an FMU's variable that lies between the nodes at which it was read, and that no state feels. */
export class OutputSearch extends ProbeSearch {
  private end = 0;
  private isWhole = false;
  private readonly polynomials: Float64Array;

  /** @param moveTo Puts the FMU at a time within the last step. */
  constructor(
    grid: ProbeGrid,
    private readonly columns: Columns,
    private readonly moveTo: (time: number) => void,
  ) {
    super(grid);
    this.polynomials = new Float64Array(POLYNOMIAL_TERMS * columns.positions.length);
  }

  /** Whether the polynomials through the nodes are wrong at a probe. */
  findsMissed(nodes: readonly Node[]): boolean {
    const start = nodes[0].time;
    const { time: end, values } = nodes[nodes.length - 1];
    if (end - start <= this.spacing) return false;
    this.end = end;
    this.isWhole = values.length > this.columns.watchedCount;
    for (const column of values.keys()) interpolate(nodes, column, end, this.polynomials, POLYNOMIAL_TERMS * column);
    return this.firstWithin(start, end) < end;
  }

  protected isAmiss(time: number): boolean {
    const { columns, polynomials } = this;
    this.moveTo(time);
    return columns.read(time, this.isWhole).values.some((value, column) => {
      const error = value - polynomialValue(polynomials, POLYNOMIAL_TERMS * column, time - this.end);
      return !columns.scalars[column].isDiscrete && Math.abs(error) > LARGEST_DEFECT * columns.tolerance(column, value);
    });
  }
}
