import { type Expr, neg, type Signal, type System, withoutCharges } from '@waverelax/model';
import type { SparseMatrix } from '@waverelax/numerics';
import type { MethodContext } from '../../contracts/method.ts';
import { listNames, unsuitable } from '../../tools/refusals.ts';
import type { CondensedModel } from '../structure/condensed-model.ts';
import { readsRates } from '../structure/dependence.ts';
import { type LinearForm, linearForm, nonlinearRows } from '../structure/linear-form.ts';
import { expressionsOfSignals, type NamedExpression } from '../structure/signals.ts';
import { condenseTimedSwitches } from '../structure/timed-switches.ts';

type Run = Pick<MethodContext, 'start' | 'stop' | 'interval' | 'rtol' | 'atol' | 'initial'> &
  Partial<Pick<MethodContext, 'options' | 'explain'>>;

const ignore = (): void => {};

/** A model as E x' + A x + B u(t) + f(t, x) = 0, in which only f will need interpolation. */
export class ReducibleModel {
  readonly condensed: CondensedModel;
  readonly form: LinearForm;
  readonly nonlinearRows: readonly number[];

  constructor(system: System, run: Run) {
    const { start, stop, interval, rtol, atol, initial, options = {}, explain = ignore } = run;
    const settings = { start, stop, interval, rtol, atol, initial, options, explain, warn: explain };
    const unnamed = { fast: [], fastTerms: [], implicitTerms: [], unknownsNamed: () => [] };
    const equations = withoutCharges(system.equations);
    this.condensed = condenseTimedSwitches({ system: { ...system, equations }, ...settings, ...unnamed });
    const { residuals, size, names } = this.condensed;
    const written = linearForm(residuals, size);
    // A Galerkin projection keeps a dissipative model stable only if every row has its natural sign.
    const [masses, stiffnesses] = [written.mass, written.stiffness].map(diagonalOf);
    const upright = (residual: Expr, row: number): Expr =>
      (masses[row] || stiffnesses[row]) < 0 ? neg(residual) : residual;
    this.form = linearForm(residuals.map(upright), size);
    this.nonlinearRows = nonlinearRows(this.form);

    const varying = this.nonlinearRows.filter((row) => readsRates(this.form.nonlinear[row]));
    if (varying.length > 0) {
      const message = `The derivatives in the equations for ${listNames(names, varying)} have no constant factors`;
      throw unsuitable(message, 'Reduction needs constant masses and capacitances.');
    }
    if (this.form.mass.values.length === 0) throw unsuitable('The model has no differential equation to reduce');
  }

  get isLinear(): boolean {
    return this.nonlinearRows.length === 0;
  }

  /** Signals in terms of the unknowns that are reduced. */
  outputs(signals: readonly Signal[]): NamedExpression[] {
    const { model, express } = this.condensed;
    return expressionsOfSignals(model.system, signals).map(({ name, expr }) => ({ name, expr: express(expr) }));
  }
}

function diagonalOf(matrix: SparseMatrix): Float64Array {
  const diagonal = new Float64Array(matrix.rowCount);
  matrix.forEach((row, column, value) => {
    if (row === column) diagonal[row] = value;
  });
  return diagonal;
}
