import type { Expr } from '@waverelax/model';
import { euclideanNorm, orthogonalize, type SparseMatrix } from '@waverelax/numerics';
import { invalidOption, listNames, unsuitable } from '../../tools/refusals.ts';
import { linearForm } from '../structure/linear-form.ts';
import type { ReducibleModel } from './reducible-model.ts';

/** A vector of which less than this share is new adds nothing to a basis. */
const DEFLATION = 1e-10;

/**
 * The space that the inputs excite, about the frequency `shift`. A Galerkin projection onto its first q vectors
 * matches q moments of the transfer function from one input (Odabasioglu, Celik and Pileggi 1998).
 */
export function inputSpace(model: ReducibleModel, shift: number, count: number): Float64Array[] {
  const { mass, stiffness, loading, inputs } = model.form;
  if (!model.isLinear) {
    const names = listNames(model.condensed.names, model.nonlinearRows);
    throw unsuitable(
      `Krylov reduction needs a linear model, but the equations for ${names} are not`,
      'Use --method pod.',
    );
  }
  // The reduced states measure the distance from the start, which makes that start one more constant input.
  const constantInput = stiffness.apply(model.condensed.initial);
  const starts = columnsOf(loading);
  const constant = inputs.findIndex((input) => input.op === 'constant');
  if (constant < 0) starts.push(constantInput);
  else starts[constant] = starts[constant].map((entry, i) => entry + constantInput[i]);
  return krylovSpace(mass, stiffness, starts, shift, count);
}

/** The space that the outputs observe. Testing with it doubles the moments matched (Feldmann and Freund 1995). */
export function outputSpace(
  model: ReducibleModel,
  outputs: readonly Expr[],
  shift: number,
  count: number,
): Float64Array[] {
  const { mass, stiffness } = model.form;
  const observed = linearForm(outputs, model.condensed.size);
  const starts = columnsOf(observed.stiffness.plus(shift, observed.mass).transposed());
  return krylovSpace(mass.transposed(), stiffness.transposed(), starts, shift, count);
}

function columnsOf(matrix: SparseMatrix): Float64Array[] {
  const columns = Array.from({ length: matrix.columnCount }, () => new Float64Array(matrix.rowCount));
  matrix.forEach((row, column, value) => {
    columns[column][row] = value;
  });
  return columns;
}

/** Block Arnoldi, a vector at a time, on S b, (S E) S b, ... where S is the inverse of shift E + A. */
function krylovSpace(
  mass: SparseMatrix,
  stiffness: SparseMatrix,
  starts: readonly Float64Array[],
  shift: number,
  count: number,
): Float64Array[] {
  const solver = stiffness.plus(shift, mass).factored();
  if (!solver) throw invalidOption(`The model has a pole at the shift ${shift}`, 'Choose another --shift.');
  const basis: Float64Array[] = [];
  const waiting = [...starts];
  for (const vector of waiting) {
    if (basis.length === count) break;
    solver.solve(vector);
    const before = euclideanNorm(vector);
    orthogonalize(vector, basis);
    const after = euclideanNorm(vector);
    if (!(after > DEFLATION * before)) continue;
    basis.push(vector.map((entry) => entry / after));
    waiting.push(mass.apply(basis[basis.length - 1]));
  }
  return basis;
}
