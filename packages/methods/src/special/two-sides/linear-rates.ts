import type { LinearSolver } from '@waverelax/numerics';
import { unsuitable } from '../../tools/refusals.ts';
import type { CondensedModel } from '../structure/condensed-model.ts';
import { type LinearForm, Load } from '../structure/linear-form.ts';

/** Of the macro step: short enough not to matter, and long enough to make a singular mass matrix regular. */
const INSTANT = 1e-9;

/** The rates of a linear model at given values, which result rows need. */
export class LinearRates {
  private readonly solver: LinearSolver;
  private readonly load: Load;
  private readonly rates: Float64Array;

  constructor(
    condensed: CondensedModel,
    private readonly form: LinearForm,
    step: number,
  ) {
    const solver = form.mass.plus(INSTANT * step, form.stiffness).factored();
    if (!solver) throw unsuitable("The model's equations are singular");
    this.solver = solver;
    this.load = new Load(condensed, form, [...condensed.unknowns.keys()]);
    this.rates = new Float64Array(condensed.size);
  }

  /** Valid until the next call. */
  at(time: number, values: Float64Array): Float64Array {
    const { rates } = this;
    rates.fill(0);
    this.load.addTo(rates, 1, time);
    this.form.stiffness.addProduct(rates, -1, values);
    this.solver.solve(rates);
    return rates;
  }
}
