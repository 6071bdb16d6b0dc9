import type { CompiledModel } from '../tools/compiled-model.ts';
import { DaeStepper } from '../tools/dae-stepper.ts';
import { ImplicitBlock } from '../tools/implicit-block.ts';
import type { Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { copyAt, vectors } from '../tools/vectors.ts';

/** One Gauss-Seidel pass over the equations of an implicit Euler step (White 1985, equation 3.24). */
export class SeidelEuler extends DaeStepper {
  private readonly old: Float64Array;

  constructor(
    model: CompiledModel,
    private readonly blocks: readonly ImplicitBlock[],
  ) {
    super(model);
    this.old = new Float64Array(model.size);
  }

  step(state: Float64Array, time: number, length: number): void {
    const rates = this.ratesIn(state);
    for (const block of this.blocks) {
      copyAt(block.unknowns, this.old, state);
      block.solve(time + length, state, rates, 1 / length, this.old);
    }
  }
}

/**
 * Half a step through the blocks in order, and half a step back through them (White 1985, equation 3.27). Each block
 * takes the implicit midpoint rule with the others held, so the step is symmetric, and so of order 2.
 */
export class SymmetricDisplacement extends OdeStepper {
  private readonly forward: readonly ImplicitBlock[];
  private readonly backward: readonly ImplicitBlock[];
  private readonly old: Float64Array;
  private readonly rates: Float64Array;

  constructor(ode: Ode, blocks: readonly (readonly number[])[]) {
    super(ode);
    const { differential } = ode.model.whole.part;
    const sets = blocks.map((block) => ode.statesOf(block.filter((unknown) => differential[unknown])));
    const nonempty = sets.filter((states) => states.length > 0);
    this.forward = ode.model.compile(nonempty, ode.equations).map((rows) => new ImplicitBlock(rows, ode));
    this.backward = this.forward.toReversed();
    [this.old, this.rates] = vectors(2, ode.size);
  }

  step(state: Float64Array, time: number, length: number): void {
    this.pass(this.forward, state, time, length / 2);
    this.pass(this.backward, state, time + length / 2, length / 2);
  }

  private pass(blocks: readonly ImplicitBlock[], state: Float64Array, time: number, length: number): void {
    const { old } = this;
    for (const block of blocks) {
      const { unknowns } = block;
      copyAt(unknowns, old, state);
      block.solve(time + length / 2, state, this.rates, 2 / length, old);
      for (let k = 0; k < unknowns.length; k++) state[unknowns[k]] = 2 * state[unknowns[k]] - old[unknowns[k]];
    }
  }
}
