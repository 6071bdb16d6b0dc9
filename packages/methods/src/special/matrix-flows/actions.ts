import { WaverelaxError } from '@waverelax/model';
import { maxNorm } from '@waverelax/numerics';
import type { Ode } from '../../tools/ode.ts';
import { unsuitable } from '../../tools/refusals.ts';
import { CompiledExpressions, expressionsOf } from '../structure/compiled-expressions.ts';
import { overStates, signalExpressions } from '../structure/signals.ts';
import { type Chart, SquareMatrices } from './square-matrices.ts';

/** Of the size of the products: a commutator that misses the slope by more is not the model's. */
const COMMUTATOR_TOLERANCE = 1e-8;

/** The square matrices among some names, each with the positions of its entries by column. */
function squareMatricesIn(names: readonly string[]): Map<string, number[]> {
  const entries = new Map<string, { row: number; column: number; position: number }[]>();
  for (const [position, name] of names.entries()) {
    const [, matrix, row, column] = /^(.*)\[(\d+),(\d+)\]$/.exec(name) ?? [];
    if (matrix === undefined) continue;
    if (!entries.has(matrix)) entries.set(matrix, []);
    entries.get(matrix)?.push({ row: Number(row), column: Number(column), position });
  }
  const squares = new Map<string, number[]>();
  for (const [matrix, list] of entries) {
    const size = Math.sqrt(list.length);
    if (!list.every(({ row, column }) => row <= size && column <= size)) continue;
    const positions = list.toSorted((a, b) => a.column - b.column || a.row - b.row).map(({ position }) => position);
    squares.set(matrix, positions);
  }
  return squares;
}

/** The square matrix among the states that a method moves along a group. */
export class MatrixState {
  readonly name: string;
  readonly states: readonly number[];
  readonly matrices: SquareMatrices;

  constructor(readonly ode: Ode) {
    const squares = squareMatricesIn(ode.names);
    const wanted = ode.model.context.options.matrix;
    const found = [...squares].filter(([name]) => wanted === undefined || name === wanted);
    if (found.length !== 1) {
      const names = [...squares.keys()].join(', ');
      if (squares.size > 0)
        throw unsuitable('Which matrix is to stay in its group?', `Give --option matrix= one of ${names}.`);
      throw unsuitable(
        'The model has no square matrix of states',
        'Declare one, as in Real U[3, 3], with der(U) = ...',
      );
    }
    [[this.name, this.states]] = found;
    this.matrices = new SquareMatrices(Math.sqrt(this.states.length));
  }

  /** Its entries in a vector that goes by state. */
  of(vector: Float64Array): Float64Array {
    return Float64Array.from(this.states, (state) => vector[state]);
  }

  put(vector: Float64Array, entries: Float64Array): void {
    for (const [k, state] of this.states.entries()) vector[state] = entries[k];
  }
}

/** How a group moves the matrix, and which element of its algebra the model's slopes stand for. */
export interface Action {
  move(chart: Chart, omega: Float64Array, matrix: Float64Array): Float64Array;
  generator(time: number, state: Float64Array, slopes: Float64Array): Float64Array;
  /** Throws if, at a point of the solution, the model is not of the form that the action assumes. */
  check?(time: number, state: Float64Array, slopes: Float64Array): void;
}

/** U' = A U, for which A is U' U⁻¹ however the model writes it. */
export function multiplication(matrix: MatrixState): Action {
  const { matrices, ode, name } = matrix;
  if (matrices.inverse(matrix.of(ode.initial)).some(Number.isNaN)) {
    throw unsuitable(`${name} starts singular, so it lies in no group`, `Give it a start such as identity(n).`);
  }
  return {
    move: (chart, omega, entries) => matrices.product(chart.map(omega), entries),
    generator: (_time, state, slopes) => matrices.product(matrix.of(slopes), matrices.inverse(matrix.of(state))),
  };
}

/** A' = ±(B A - A B), where B is a variable of the model. */
export function conjugation(matrix: MatrixState): Action {
  const { matrices, ode, name } = matrix;
  const { model } = ode;
  const { system, context } = model;
  const slopes = new Float64Array(ode.size);
  ode.whole.evaluate(context.start, ode.initial, slopes);

  const wanted = context.options.generator;
  const names = system.signals.map((signal) => signal.name);
  for (const [candidate, positions] of squareMatricesIn(names)) {
    if (candidate === name || positions.length !== matrix.states.length || candidate !== (wanted ?? candidate))
      continue;
    const entries = signalExpressions(
      system,
      positions.map((position) => names[position]),
    );
    const compiled = new CompiledExpressions(model, expressionsOf(entries).map(overStates(ode)), ode.size);
    for (const sign of [1, -1]) {
      const generator = (time: number, state: Float64Array): Float64Array =>
        matrices.scaled(sign, compiled.evaluate(time, state));
      if (!isCommutator(matrix, generator(context.start, ode.initial), ode.initial, slopes)) continue;
      const [left, right] = sign > 0 ? [candidate, name] : [name, candidate];
      const equation = `der(${name}) = ${left}*${right} - ${right}*${left}`;
      context.explain(`The flow is ${equation}.`);
      return {
        move: (chart, omega, start) =>
          matrices.product(matrices.product(chart.map(omega), start), chart.map(matrices.scaled(-1, omega))),
        generator,
        check(time, state, actual) {
          if (isCommutator(matrix, generator(time, state), state, actual)) return;
          throw new WaverelaxError('unsuitable-method', `${equation} no longer holds at time ${time}`);
        },
      };
    }
  }
  const subject = wanted === undefined ? 'No matrix B of the model makes' : `B = ${wanted} does not make`;
  throw unsuitable(`${subject} der(${name}) = ${name}*B - B*${name}`, 'Give that matrix a variable of its own.');
}

function isCommutator(
  matrix: MatrixState,
  generator: Float64Array,
  state: Float64Array,
  slopes: Float64Array,
): boolean {
  const { matrices } = matrix;
  const entries = matrix.of(state);
  const miss = maxNorm(matrices.sum(matrices.commutator(generator, entries), -1, matrix.of(slopes)));
  return miss <= COMMUTATOR_TOLERANCE * maxNorm(entries) * Math.max(maxNorm(generator), maxNorm(entries));
}
