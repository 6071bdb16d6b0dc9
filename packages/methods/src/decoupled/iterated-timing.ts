import { type Graph, graphFromEdges, WaverelaxError } from '@waverelax/model';
import type { CompiledModel } from '../tools/compiled-model.ts';
import { DaeStepper } from '../tools/dae-stepper.ts';
import { ImplicitBlock } from '../tools/implicit-block.ts';
import { listNames } from '../tools/refusals.ts';
import { copyAt, fillAt } from '../tools/vectors.ts';

const MOST_HALVINGS = 12;
/** A correction this many times the first has diverged. */
const DIVERGED = 1e8;

/**
 * Iterated timing analysis (White 1985, section 3.2): the equations of an implicit Euler step are relaxed by
 * Gauss-Seidel passes of one Newton step a block. A block is visited again only if it or one of its inputs moved. A
 * step that does not converge is halved, since a short enough one does (theorem 3.4). The state ends with their count.
 */
export class IteratedTiming extends DaeStepper {
  private readonly blocks: readonly ImplicitBlock[];
  private readonly readers: Graph;
  private readonly isPending: Uint8Array;
  private readonly old: Float64Array;
  private worst = 0;

  constructor(
    model: CompiledModel,
    sets: readonly (readonly number[])[],
    private readonly mostPasses: number,
  ) {
    super(model, 1);
    this.blocks = model.compile(sets).map((rows) => new ImplicitBlock(rows));
    const blockOf = new Int32Array(model.size);
    for (const [b, set] of sets.entries()) for (const unknown of set) blockOf[unknown] = b;
    const pairs = this.blocks.flatMap(({ rows }, b) => [...rows.inputs].flatMap((input) => [blockOf[input], b]));
    this.readers = graphFromEdges(sets.length, pairs);
    this.isPending = new Uint8Array(sets.length);
    this.old = new Float64Array(model.size);
  }

  step(state: Float64Array, time: number, length: number, halvings = 0): void {
    const all = this.model.whole.unknowns;
    const rates = this.ratesIn(state);
    copyAt(all, this.old, state);
    fillAt(all, rates, 0);
    if (this.relax(state, rates, time + length, 1 / length)) return;
    if (halvings === MOST_HALVINGS) {
      const names = listNames(this.model.system.unknowns.names, this.blocks[this.worst].unknowns);
      throw new WaverelaxError('not-converged', `The relaxation does not converge for ${names} at time ${time}`, {
        hint: 'Join them with their neighbours in one block of --partition, or use --method auto.',
      });
    }
    copyAt(all, state, this.old);
    state[state.length - 1]++;
    this.step(state, time, length / 2, halvings + 1);
    this.step(state, time + length / 2, length / 2, halvings + 1);
  }

  findings(state: Float64Array): Record<string, number> {
    return { halvedSteps: state[state.length - 1] };
  }

  private relax(values: Float64Array, rates: Float64Array, time: number, weight: number): boolean {
    const { blocks, isPending } = this;
    const { starts, targets } = this.readers;
    isPending.fill(1);
    let first = 0;
    for (let pass = 0; pass < this.mostPasses; pass++) {
      let longest = 0;
      for (let b = 0; b < blocks.length; b++) {
        if (!isPending[b]) continue;
        const correction = blocks[b].improve(time, values, rates, weight, this.old);
        isPending[b] = 0;
        if (correction <= 1) continue;
        if (!(correction <= longest)) this.worst = b;
        if (!Number.isFinite(correction)) return false;
        longest = Math.max(longest, correction);
        isPending[b] = blocks[b].rows.part.hasConstantJacobian ? 0 : 1;
        for (let edge = starts[b]; edge < starts[b + 1]; edge++) isPending[targets[edge]] = 1;
      }
      if (longest === 0) return true;
      first ||= longest;
      if (longest > DIVERGED * first) return false;
    }
    return false;
  }
}
