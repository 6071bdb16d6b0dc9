import type { MethodContext } from '../../contracts/method.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { unsuitable } from '../../tools/refusals.ts';
import { CompiledExpressions, derivativesOf, expressionsOf } from '../structure/compiled-expressions.ts';
import { CondensedModel } from '../structure/condensed-model.ts';
import { readsRates } from '../structure/dependence.ts';
import { type LinearForm, Load, strictlyLinearForm } from '../structure/linear-form.ts';
import { scalarOption } from '../structure/signals.ts';
import { findSides, type Sides } from '../two-sides/sides.ts';
import { SideOperator } from './side-operator.ts';

/** A linear model cut in two, and a goal: the integral of one of its variables. Lists go by side, the fast one first. */
export class GoalProblem {
  readonly condensed: CondensedModel;
  readonly form: LinearForm;
  readonly sides: Sides;
  readonly operators: readonly SideOperator[];
  readonly adjoints: readonly SideOperator[];
  readonly loads: readonly Load[];
  /** The unknowns of the fast side that the slow side reads. */
  readonly interface: readonly number[];
  /** After `goalAt`: the gradient of the integrand. */
  readonly goalGradients: readonly Float64Array[];
  private readonly goal: CompiledExpressions;
  private readonly gradientColumns: readonly number[];
  private readonly unknowns: Float64Array;
  private readonly gradient: Float64Array;

  constructor(context: MethodContext) {
    const named = scalarOption(context, 'goal');
    if (!named) {
      const hint = 'Name a variable whose integral over the run matters: --option goal=power.';
      throw unsuitable('dwr-multirate needs a goal', hint);
    }
    const model = new CompiledModel(context);
    const condensed = new CondensedModel(model);
    const integrand = condensed.express(named.expr);
    if (readsRates(integrand)) throw unsuitable(`The goal ${named.name} must not depend on a derivative`);
    const form = strictlyLinearForm(condensed, 'Only the goal may be nonlinear.');
    const components = context.fast.length > 0 ? undefined : context.system.structure.components;
    const groupOf = (unknown: number): number => components?.[condensed.unknowns[unknown]] ?? unknown;
    const sides = findSides(condensed, form, [...condensed.unknowns.keys()], groupOf);

    this.operators = sides.map((side, k) => {
      const other = sides[1 - k];
      const [shared] = form.mass.part(side, other).occupiedColumns();
      if (shared !== undefined) {
        const message = `Both sides read the derivative of ${condensed.names[other[shared]]}`;
        throw unsuitable(message, 'Keep unknowns that a mass matrix or a capacitor joins on one side.');
      }
      const { mass, stiffness } = form;
      return new SideOperator(mass.part(side, side), stiffness.part(side, side), stiffness.part(side, other));
    });
    this.adjoints = this.operators.map((operator, k) => operator.adjoint(this.operators[1 - k]));
    this.loads = sides.map((side) => new Load(condensed, form, side));
    this.interface = this.operators[1].coupling.occupiedColumns();

    const derivatives = derivativesOf([integrand]);
    this.goal = new CompiledExpressions(model, [...expressionsOf(derivatives), integrand], condensed.size);
    this.gradientColumns = derivatives.map(({ column }) => column);
    this.goalGradients = this.vectors();
    this.unknowns = new Float64Array(condensed.size);
    this.gradient = new Float64Array(condensed.size);
    this.condensed = condensed;
    this.form = form;
    this.sides = sides;
  }

  /** A vector of zeros for each side. */
  vectors(): Float64Array[] {
    return this.operators.map(({ size }) => new Float64Array(size));
  }

  /** Both sides' values as one vector, valid until the next call. */
  joined(values: readonly Float64Array[]): Float64Array {
    for (const [side, members] of this.sides.entries()) {
      for (let k = 0; k < members.length; k++) this.unknowns[members[k]] = values[side][k];
    }
    return this.unknowns;
  }

  /** The goal's integrand. Its gradient is left in `goalGradients`. */
  goalAt(time: number, values: readonly Float64Array[]): number {
    const { gradient, gradientColumns } = this;
    const results = this.goal.evaluate(time, this.joined(values));
    for (let k = 0; k < gradientColumns.length; k++) gradient[gradientColumns[k]] = results[k];
    for (const [side, members] of this.sides.entries()) {
      for (let k = 0; k < members.length; k++) this.goalGradients[side][k] = gradient[members[k]];
    }
    return results[gradientColumns.length];
  }
}
