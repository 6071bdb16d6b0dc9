import { DisjointSets, differentiation, type Expr, isConstant, mul, variable, ZERO } from '@waverelax/model';
import { variablesOf } from '../../tools/explicit-form.ts';
import type { Ode } from '../../tools/ode.ts';
import { unsuitable } from '../../tools/refusals.ts';
import { derivativesOf } from '../structure/compiled-expressions.ts';
import { readsTime } from '../structure/dependence.ts';
import { slopeExpressions } from '../structure/signals.ts';

const HINT = 'It needs der(q) = V(p) and der(p) = a(q). For other Hamiltonians use implicit-midpoint.';

/** An ODE as q' = V(p), p' = a(t, q). Lists of slopes go by state, with zero for the other kind. */
export class SeparableSystem {
  readonly isPosition: readonly boolean[];
  readonly velocities: readonly Expr[];
  readonly forces: readonly Expr[];

  constructor(readonly ode: Ode) {
    const slopes = slopeExpressions(ode);
    this.isPosition = findPositions(slopes, ode.names);
    this.velocities = slopes.map((slope, state) => (this.isPosition[state] ? slope : ZERO));
    this.forces = this.ofMomenta(slopes);
    const timed = this.velocities.findIndex(readsTime);
    if (timed >= 0) throw unsuitable(`The velocity of ${ode.names[timed]} depends on time`, HINT);
  }

  ofMomenta(slopes: readonly Expr[]): Expr[] {
    return slopes.map((slope, state) => (this.isPosition[state] ? ZERO : slope));
  }

  /**
   * G = 2 (∂a/∂q) (∂V/∂p) a for some of the forces. Forces read no momenta, so G takes a in the momenta's places.
   */
  gradientOf(forces: readonly Expr[]): Expr[] {
    const curved = derivativesOf(this.velocities).find(({ expr }) => expr.op !== 'constant');
    if (curved) {
      const message = `A force gradient needs constant masses, but ${this.ode.names[curved.row]} has none`;
      throw unsuitable(message, 'Use verlet with --option order=4.');
    }
    const alongForce = differentiation((leaf) => (leaf.op === 'variable' ? variable(leaf.value) : ZERO));
    const alongMotion = differentiation((leaf) =>
      leaf.op === 'variable' ? alongForce(this.velocities[leaf.value]) : ZERO,
    );
    return forces.map((force) => mul(2, alongMotion(force)));
  }
}

/** No slope may read a state of its own kind, so the kinds are a two-colouring of what reads what. */
function findPositions(slopes: readonly Expr[], names: readonly string[]): boolean[] {
  // State s in one colour is member 2s, and in the other 2s + 1.
  const colourings = new DisjointSets(2 * slopes.length);
  for (const [state, slope] of slopes.entries()) {
    for (const read of variablesOf(slope)) {
      colourings.join(2 * state, 2 * read + 1);
      colourings.join(2 * state + 1, 2 * read);
      if (colourings.find(2 * state) !== colourings.find(2 * state + 1)) continue;
      throw unsuitable(`The model is not separable: der(${names[state]}) depends on ${names[read]}`, HINT);
    }
  }

  // Of the two colourings of each connected part, the one whose positions have the plainer slopes.
  const isLinear = slopes.map((slope) => !readsTime(slope));
  for (const { row, expr } of derivativesOf(slopes)) if (expr.op !== 'constant') isLinear[row] = false;
  const oddness = new Float64Array(2 * slopes.length);
  for (const [state, slope] of slopes.entries()) {
    const isPlain = slope.op === 'variable' || isConstant(slope, 0);
    oddness[colourings.find(2 * state)] += isPlain ? 0 : isLinear[state] ? 1 : slopes.length;
  }
  return slopes.map((_, state) => {
    const [asPosition, asMomentum] = [colourings.find(2 * state), colourings.find(2 * state + 1)];
    return (oddness[asPosition] - oddness[asMomentum] || asPosition - asMomentum) < 0;
  });
}
