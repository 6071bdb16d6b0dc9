import { compileWhole, entryIndex, type Kernels, type Part, type Pattern, sparsePattern } from '@waverelax/kernel';
import { type Block, GROUND, type Semiconductor } from '@waverelax/model';
import { limitBias, setColdBias, TERMINALS } from './biases.ts';
import { valueAt } from './node-limiting.ts';
import type { Linearizer, SteadyProblem } from './steady-newton.ts';

/** A bias that is off by less than this many volts is the true one. */
const SAME_BIAS = 1e-9;

/** A block whose devices have private copies of their terminals, from the unknown `first` on. */
interface TornBlock {
  readonly devices: readonly Semiconductor[];
  readonly first: number;
  readonly width: number;
}

/**
 * SPICE's iteration (Nagel 1975): the nodes take full Newton steps, but each semiconductor is linearized at a bias
 * of its own, which follows them by limited steps. To that end the circuit is torn apart. Every device gets private
 * unknowns, and its currents and slopes are then carried back to the real rows and columns.
 */
export class DeviceLimiting implements Linearizer {
  readonly blocks: readonly Int32Array[];
  readonly residuals: Float64Array;
  readonly matrix: Float64Array;
  isExact = false;
  private readonly kernels: Kernels;
  private readonly part: Part;
  private readonly pattern: Pattern;
  private readonly torn: TornBlock[] = [];
  /** For each unknown, row and matrix entry of the torn circuit: the real one, or `GROUND`. */
  private readonly realUnknown: number[];
  private readonly realRow: number[];
  private readonly realEntry: Int32Array;
  private readonly bias = new Float64Array(TERMINALS.mosfet);
  private readonly last = new Float64Array(TERMINALS.mosfet);
  private start: 'cold' | 'as-before' | 'at-nodes' = 'at-nodes';
  private holdsOff = false;

  constructor(private readonly problem: SteadyProblem) {
    const { equations } = problem.system;
    const { size } = equations;
    this.realUnknown = Array.from({ length: size }, (_, unknown) => unknown);
    this.realRow = [...this.realUnknown];
    this.blocks = [Int32Array.from(this.realUnknown)];
    const blocks = equations.blocks.map((block, index) => this.tear(block, problem.point.semiconductors.get(index)));
    ({ kernels: this.kernels, part: this.part } = compileWhole({
      ...equations,
      size: this.realUnknown.length,
      blocks,
    }));

    const { columnStarts, rows } = this.part.pattern;
    const realColumn = new Int32Array(rows.length);
    for (const [column, real] of this.realUnknown.entries())
      realColumn.fill(real, columnStarts[column], columnStarts[column + 1]);
    const isReal = (entry: number): boolean => realColumn[entry] !== GROUND && this.realRow[rows[entry]] !== GROUND;
    const pairs: number[] = [];
    for (const entry of rows.keys()) if (isReal(entry)) pairs.push(this.realRow[rows[entry]], realColumn[entry]);
    this.pattern = sparsePattern(size, pairs);
    this.realEntry = rows.map((row, entry) =>
      isReal(entry) ? entryIndex(this.pattern, this.realRow[row], realColumn[entry]) : GROUND,
    );
    this.residuals = new Float64Array(size);
    this.matrix = new Float64Array(this.pattern.rows.length);
  }

  /** Sets up the next solve. Devices that were held off are let go from where they are, not from their nodes. */
  prepare(isFirst: boolean): void {
    this.start = isFirst ? 'cold' : this.holdsOff ? 'as-before' : 'at-nodes';
    this.holdsOff = isFirst;
  }

  begin(_block: number, x: Float64Array): void {
    if (this.start !== 'at-nodes') return;
    this.kernels.values.set(this.realUnknown.map((unknown) => valueAt(x, unknown)));
    this.kernels.evaluate(this.part, this.problem.time);
  }

  linearize(_block: number, x: Float64Array): Pattern {
    const { kernels, residuals, matrix, realRow, realEntry } = this;
    this.isExact = this.start !== 'cold';
    kernels.values.set(x);
    for (const block of this.torn) this.moveBiases(block, x);
    this.start = 'at-nodes';
    kernels.linearize(this.part, this.problem.time, 1, 0);

    const { size, columnStarts, rows } = this.part.pattern;
    residuals.fill(0);
    matrix.fill(0);
    for (let column = 0; column < size; column++) {
      if (realRow[column] !== GROUND) residuals[realRow[column]] += kernels.residuals[column];
      const offset = valueAt(x, this.realUnknown[column]) - kernels.values[column];
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        if (realRow[rows[entry]] !== GROUND) residuals[realRow[rows[entry]]] += kernels.matrix[entry] * offset;
        if (realEntry[entry] !== GROUND) matrix[realEntry[entry]] += kernels.matrix[entry];
      }
    }
    return this.pattern;
  }

  restrain(): void {}

  private tear(block: Block, devices: readonly Semiconductor[] | undefined): Block {
    if (!devices) return block;
    const first = this.realUnknown.length;
    const { shape } = block;
    const { variableCount } = shape;
    const width = shape.outputs.length;
    this.torn.push({ devices, first, width });
    const variables = new Int32Array(block.variables.length);
    for (const [k, row] of block.rows.entries()) {
      const slot = k % width;
      const index = Math.floor(k / width) * variableCount + slot;
      if (slot < variableCount) variables[index] = first + k;
      this.realUnknown.push(slot < variableCount ? block.variables[index] : GROUND);
      this.realRow.push(Math.max(row, GROUND));
    }
    return { ...block, variables, rows: block.rows.map((_, k) => first + k) };
  }

  private moveBiases({ devices, first, width }: TornBlock, x: Float64Array): void {
    const { bias, last, realUnknown } = this;
    const { values } = this.kernels;
    for (const [instance, device] of devices.entries()) {
      const base = first + instance * width;
      const terminals = TERMINALS[device.kind];
      const isHeldOff = device.isOff && this.holdsOff;
      for (let k = 0; k < terminals; k++) {
        bias[k] = device.polarity * valueAt(x, realUnknown[base + k]);
        last[k] = device.polarity * values[base + k];
      }
      if (isHeldOff) bias.fill(0);
      else if (this.start === 'cold') setColdBias(device, bias);
      else limitBias(device, bias, last, this.kernels.residuals[base + width - 1]);

      for (let k = 0; k < terminals; k++) {
        values[base + k] = device.polarity * bias[k];
        const offset = values[base + k] - valueAt(x, realUnknown[base + k]);
        if (!isHeldOff && Math.abs(offset) > SAME_BIAS) this.isExact = false;
      }
      for (let k = terminals; k < width; k++) {
        const leader = device.leaders?.[k - terminals];
        const shift = leader === undefined ? 0 : values[base + leader] - valueAt(x, realUnknown[base + leader]);
        values[base + k] = valueAt(x, realUnknown[base + k]) + shift;
      }
    }
  }
}
