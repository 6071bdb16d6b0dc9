import type { Propagator } from '../contracts/method.ts';
import { chooseRatio, splitStates } from '../splits/components.ts';
import { fieldSpeeds } from '../splits/speeds.ts';
import { splitFast } from '../splits/terms.ts';
import { chooseStep, FixedSteps } from '../tools/fixed-steps.ts';
import type { Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { addScaledAt, complement, largest, union, vectors } from '../tools/vectors.ts';
import { type SlowValues, weightOfNew } from './slow-values.ts';

/** One Euler step of the slow part and `ratio` of the fast, for a split by components or by terms. */
class ExplicitEuler extends OdeStepper {
  /** The states that the fast part reads or changes, and the others. */
  private readonly watched: Int32Array;
  private readonly unwatched: Int32Array;
  private readonly slowSlopes: Float64Array;
  private readonly fastSlopes: Float64Array;

  constructor(
    ode: Ode,
    private readonly slow: Field,
    private readonly fast: Field,
    private readonly ratio: number,
    private readonly slowValues: SlowValues,
  ) {
    super(ode);
    this.watched = union(fast.rows, fast.compiled.inputs);
    this.unwatched = complement(ode.size, this.watched);
    [this.slowSlopes, this.fastSlopes] = vectors(2, ode.size);
  }

  step(state: Float64Array, time: number, length: number): void {
    const { fast, ratio, slowSlopes, fastSlopes, watched } = this;
    this.slow.evaluate(time, state, slowSlopes);
    let applied = 0;
    for (let k = 0; k < ratio; k++) {
      const wanted = weightOfNew(this.slowValues, k / ratio);
      addScaledAt(watched, state, (wanted - applied) * length, slowSlopes);
      applied = wanted;
      fast.evaluate(time + (k * length) / ratio, state, fastSlopes);
      addScaledAt(fast.rows, state, length / ratio, fastSlopes);
    }
    addScaledAt(watched, state, (1 - applied) * length, slowSlopes);
    addScaledAt(this.unwatched, state, length, slowSlopes);
  }
}

function splitFields(ode: Ode): Field[] {
  const { fastTerms } = ode.model.context;
  if (fastTerms.length > 0) {
    const { slow, fast } = splitFast(ode, fastTerms);
    return [...ode.fieldsOf(slow), ...ode.fieldsOf(fast)];
  }
  const { slow, fast } = splitStates(ode);
  return ode.fields([slow, fast]);
}

export function createExplicitEuler(ode: Ode, slowValues: SlowValues): Propagator {
  const { context } = ode.model;
  const [slow, fast] = splitFields(ode);
  const slowSpeed = largest(fieldSpeeds(ode, slow));
  const fastSpeed = largest(fieldSpeeds(ode, fast));
  const ratio = chooseRatio(context, { slowSpeed, fastSpeed });
  const step = chooseStep(context, () => Math.max(slowSpeed, fastSpeed / ratio));
  return new FixedSteps(ode.model, step, new ExplicitEuler(ode, slow, fast, ratio, slowValues));
}
