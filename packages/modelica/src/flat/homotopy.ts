import { add, type Expr, less, mul, select, sub, substitution, ZERO } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import { EquationStore } from './equation-store.ts';
import type { FlatModel } from './flat-model.ts';
import { Flag } from './variables.ts';

/** The operator `homotopy` (Modelica Language Specification 3.6, section 3.7.4). */
export class Homotopy {
  /** The weight of the simplified expressions, 1 - λ, if the model has any. */
  weight: Expr | undefined;
  /** Until it is set, parameters and sizes are being evaluated, and those need numbers. */
  isInEquations = false;

  constructor(private readonly model: FlatModel) {}

  /** True on the way from the simplified equations, and false once the actual ones hold. */
  isUnderWay(at: Place): Expr {
    this.weight ??= this.model.addHidden('homotopy', Flag.held | Flag.internal | Flag.startOnly, at);
    return less(0, this.weight);
  }

  /** At either end of the path, the other expression need have no value. */
  blend(actual: Expr, simplified: Expr, at: Place): Expr {
    const isUnderWay = this.isUnderWay(at);
    const weight = this.weight as Expr;
    const between = add(mul(sub(1, weight), actual), mul(weight, simplified));
    return select(isUnderWay, select(less(weight, 1), between, simplified), actual);
  }

  /** The expression at the end of the path. */
  actual(expr: Expr): Expr {
    const { weight } = this;
    if (!weight) return expr;
    return substitution((leaf) => (leaf.op === 'variable' && leaf.value === weight.value ? ZERO : leaf))(expr);
  }

  /** Leaves the actual equations in the model, so that the simplified ones have no bearing on the run. */
  setBlendsAside(): void {
    const { model, weight } = this;
    if (!weight) return;
    const old = model.equations;
    model.equations = new EquationStore(old.patterns);
    for (let equation = 0; equation < old.count; equation++) {
      const [match, source, target] = [old.match(equation), old.sources[equation], old.targets[equation]];
      const blended = match.variables.includes(weight.value) ? old.residual(equation) : undefined;
      if (blended) model.equations.add(this.actual(blended), { ...source, blended }, target);
      else model.equations.addMatch(match, source, target);
    }
  }
}
