import { incidenceOf, rowPosition } from '@waverelax/kernel';
import { type Block, type Expr, GROUND, parameterOffset, type Range, RangeTape } from '@waverelax/model';
import type { CoreInstance } from './core-instance.ts';
import { isRoughOutput } from './rough-terms.ts';
import type { Subsystems } from './subsystems.ts';

/** One output of one instance. */
interface Term {
  readonly tape: RangeTape;
  /** For each of its leaves: the value of a parameter, or the place of an unknown in the kernels' arrays. */
  readonly sources: readonly number[];
}

/** What is bounded in one subsystem. */
interface Watched {
  readonly roughTerms: readonly Term[];
  /** Each is the sum of its terms. */
  readonly guards: readonly (readonly Term[])[];
}

/** Bounds a subsystem's guards and rough terms over a part of its last step, so that the core need not probe there. */
export class StepBounds {
  private readonly watched = new Map<number, Watched>();
  private readonly tapes = new Map<Expr, RangeTape>();

  constructor(
    private readonly subsystems: Subsystems,
    private readonly core: () => CoreInstance,
  ) {}

  rulesOutEvents(s: number, from: number, to: number): boolean {
    for (const terms of this.watchedIn(s).guards) {
      let highest = 0;
      for (const term of terms) highest += this.rangeOf(term, from, to, false).high;
      if (!(highest <= 0)) return false;
    }
    return true;
  }

  rulesOutPulses(s: number, from: number, to: number): boolean {
    for (const term of this.watchedIn(s).roughTerms) if (this.rangeOf(term, from, to, true).isRough) return false;
    return true;
  }

  /** @param ignoresNoise Whether an unknown that moves by less than its tolerance counts as constant. */
  private rangeOf({ tape, sources }: Term, from: number, to: number, ignoresNoise: boolean): Range {
    const { exports } = this.core();
    for (let k = 0; k < sources.length; k++) {
      const { node, range } = tape.leaves[k];
      const source = sources[k];
      if (node.op === 'time') {
        range.set(from, to, false);
      } else if (node.op === 'parameter') {
        range.set(source, source, false);
      } else if (node.op === 'rate') {
        range.set(-Number.MAX_VALUE, Number.MAX_VALUE, false);
      } else if (source === GROUND) {
        range.set(0, 0, false);
      } else {
        range.set(exports.findRange(source, from, to, ignoresNoise), exports.topOfRange(), false);
      }
    }
    return tape.run(this.subsystems.program.system.equations.tables);
  }

  /** An unknown that the compiled equations turned out not to need counts as the ground. */
  private sourceOf({ op, value }: Expr, block: Block, instance: number, s: number): number {
    if (op === 'parameter') return block.parameters[parameterOffset(block, instance) + value];
    const { subsystems } = this;
    const unknown = op === 'variable' ? block.variables[instance * block.shape.variableCount + value] : GROUND;
    if (unknown === GROUND) return GROUND;
    if (subsystems.ownerOf[unknown] === s) return subsystems.localOf[unknown];
    const input = subsystems.inputs(s).indexOf(unknown);
    return input < 0 ? GROUND : subsystems.part(s).size + input;
  }

  private watchedIn(s: number): Watched {
    let watched = this.watched.get(s);
    if (!watched) {
      const { members, events } = this.subsystems;
      const roughTerms: Term[] = [];
      for (const row of members[s]) this.addTerms(roughTerms, row, s);
      watched = { roughTerms, guards: (events.get(s) ?? []).map(({ guard }) => this.addTerms([], guard, s)) };
      this.watched.set(s, watched);
    }
    return watched;
  }

  /** All terms of a guard, or the rough ones of a residual. */
  private addTerms(terms: Term[], row: number, s: number): Term[] {
    const { system } = this.subsystems.program;
    const { instancesOfRow, blockOfInstance, firstInstance } = incidenceOf(system.equations);
    const { starts, targets } = instancesOfRow;
    const position = rowPosition(row, system.equations.size);
    for (let edge = starts[position]; edge < starts[position + 1]; edge++) {
      // An instance is listed once for each output that it sends to the row.
      if (edge > starts[position] && targets[edge] === targets[edge - 1]) continue;
      const index = blockOfInstance[targets[edge]];
      const block = system.equations.blocks[index];
      const instance = targets[edge] - firstInstance[index];
      const { outputs } = block.shape;
      for (let output = 0; output < outputs.length; output++) {
        if (block.rows[instance * outputs.length + output] !== row) continue;
        if (row >= 0 && !isRoughOutput(system, index, output)) continue;
        const tape = this.tapeOf(outputs[output]);
        terms.push({ tape, sources: tape.leaves.map(({ node }) => this.sourceOf(node, block, instance, s)) });
      }
    }
    return terms;
  }

  private tapeOf(expr: Expr): RangeTape {
    const tape = this.tapes.get(expr) ?? new RangeTape(expr);
    this.tapes.set(expr, tape);
    return tape;
  }
}
