import type { Piece, Round } from '../contracts/method.ts';
import type { MultirateBlock } from '../splits/blocks.ts';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { vectors } from '../tools/vectors.ts';

/** y[n] - beta h y'[n] = Σ alpha[j] y[n-1-j], by order. */
const BDF = [
  { beta: 1, alpha: [1] },
  { beta: 2 / 3, alpha: [4 / 3, -1 / 3] },
  { beta: 6 / 11, alpha: [18 / 11, -9 / 11, 2 / 11] },
  { beta: 12 / 25, alpha: [48 / 25, -36 / 25, 16 / 25, -3 / 25] },
];
export const HIGHEST_ORDER = BDF.length;

/**
 * Jacobi sweeps of constant-step BDF over one macro step (Skelboe). A waveform holds, for each unknown, its last
 * `order` values on its block's grid and then one for each of the block's steps. Each block is a piece.
 */
export class JacobiSweeps {
  readonly pieces: readonly Piece[];
  /** By unknown. */
  private readonly offsets: Int32Array;
  private readonly steps: Int32Array;
  private current: Float64Array;
  private next: Float64Array;
  private readonly values: Float64Array;
  private readonly rates: Float64Array;
  private readonly base: Float64Array;

  /** @param isPredicted Whether the first sweep reads a linear prediction of the other blocks, not their last values. */
  constructor(
    model: CompiledModel,
    blocks: readonly MultirateBlock[],
    private readonly order: number,
    private readonly isPredicted = false,
  ) {
    this.offsets = new Int32Array(model.size);
    this.steps = new Int32Array(model.size);
    let length = 0;
    this.pieces = blocks.map((block) => {
      const { unknowns, part } = block.solver.rows;
      const first = length;
      for (const unknown of unknowns) {
        this.offsets[unknown] = length;
        this.steps[unknown] = block.steps;
        length += order + block.steps;
      }
      const writes = Int32Array.from({ length: length - first }, (_, k) => first + k);
      const cost = block.steps * part.operations;
      return { phase: 0, cost, unknowns, writes, run: (round) => this.sweep(block, round) };
    });
    [this.current, this.next] = vectors(2, length);
    [this.values, this.rates, this.base] = vectors(3, model.size);
  }

  /** @param past The last `order` values of each unknown, newest first. They are advanced in place. */
  *cross(
    past: readonly Float64Array[],
    rates: Float64Array,
    time: number,
    length: number,
    sweeps: number,
  ): Generator<Round> {
    const { offsets, steps, order } = this;
    for (let i = 0; i < offsets.length; i++) {
      const newest = offsets[i] + order - 1;
      for (let j = 0; j < order; j++) this.current[newest - j] = past[j][i];
      const trend = this.isPredicted ? past[0][i] - past[1][i] : 0;
      for (let n = 1; n <= steps[i]; n++) this.current[newest + n] = past[0][i] + n * trend;
    }
    for (let pass = 0; pass < sweeps; pass++) {
      yield { phase: 0, pass, time, length, input: this.current, output: this.next };
      [this.current, this.next] = [this.next, this.current];
    }
    const { beta } = BDF[order - 1];
    for (let i = 0; i < offsets.length; i++) {
      const newest = offsets[i] + order - 1 + steps[i];
      for (let j = 0; j < order; j++) past[j][i] = this.current[newest - j];
      rates[i] = ((past[0][i] - this.baseFor(this.current, newest)) * steps[i]) / (beta * length);
    }
  }

  private sweep({ solver, steps }: MultirateBlock, { input, output, pass, time, length }: Round): void {
    const { offsets, order, values, base } = this;
    const { unknowns, inputs } = solver.rows;
    const weight = steps / (BDF[order - 1].beta * length);
    // Each sweep gains an order, and reads the last with a polynomial to match.
    const degree = Math.min(Math.max(pass, 1), order);
    for (let k = 0; k < unknowns.length; k++) {
      for (let j = 0; j < order; j++) output[offsets[unknowns[k]] + j] = input[offsets[unknowns[k]] + j];
    }
    for (let n = 1; n <= steps; n++) {
      for (let k = 0; k < inputs.length; k++) values[inputs[k]] = this.valueAt(input, inputs[k], n, steps, degree);
      for (let k = 0; k < unknowns.length; k++) {
        const node = offsets[unknowns[k]] + order - 1 + n;
        base[unknowns[k]] = this.baseFor(output, node);
        values[unknowns[k]] = pass === 0 ? output[node - 1] : input[node];
      }
      solver.solve(time + (n * length) / steps, values, this.rates, weight, base);
      for (let k = 0; k < unknowns.length; k++) output[offsets[unknowns[k]] + order - 1 + n] = values[unknowns[k]];
    }
  }

  private baseFor(waveform: Float64Array, node: number): number {
    const { alpha } = BDF[this.order - 1];
    let sum = 0;
    for (let j = 0; j < alpha.length; j++) sum += alpha[j] * waveform[node - 1 - j];
    return sum;
  }

  /** At `n` / `steps` of the macro step, from the nodes that end with the first one not before that time. */
  private valueAt(waveform: Float64Array, unknown: number, n: number, steps: number, degree: number): number {
    const position = (n * this.steps[unknown]) / steps;
    const node = Math.ceil(position);
    const last = this.offsets[unknown] + this.order - 1 + node;
    if (node === position) return waveform[last];
    let value = 0;
    for (let j = 0; j <= degree; j++) {
      let weight = 1;
      for (let l = 0; l <= degree; l++) if (l !== j) weight *= (position - node + l) / (l - j);
      value += weight * waveform[last - j];
    }
    return value;
  }
}
