import { incidenceOf, rowPosition } from '@waverelax/kernel';
import { type Block, type Expr, GROUND, parameterOffset, type Range, RangeTape } from '@waverelax/model';
import type { CoreInstance } from './core-instance.ts';
import { isRoughOutput } from './rough-terms.ts';
import type { Subsystems } from './subsystems.ts';

/** One output of one instance. */
interface Term {
  readonly tape: RangeTape;
  readonly block: Block;
  readonly instance: number;
}

/** What is bounded in one subsystem. */
interface Watched {
  readonly roughTerms: readonly Term[];
  /** Each is the sum of its terms. */
  readonly guards: readonly (readonly Term[])[];
  /** The place of each input in the kernels' arrays. */
  readonly inputSlots: ReadonlyMap<number, number>;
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
      for (const term of terms) highest += this.rangeOf(term, s, from, to, false).high;
      if (!(highest <= 0)) return false;
    }
    return true;
  }

  rulesOutPulses(s: number, from: number, to: number): boolean {
    for (const term of this.watchedIn(s).roughTerms) if (this.rangeOf(term, s, from, to, true).isRough) return false;
    return true;
  }

  /** @param ignoresNoise Whether an unknown that moves by less than its tolerance counts as constant. */
  private rangeOf({ tape, block, instance }: Term, s: number, from: number, to: number, ignoresNoise: boolean): Range {
    const { exports } = this.core();
    for (const { node, range } of tape.leaves) {
      if (node.op === 'time') {
        range.set(from, to, false);
      } else if (node.op === 'parameter') {
        const value = block.parameters[parameterOffset(block, instance) + node.value];
        range.set(value, value, false);
      } else if (node.op === 'rate') {
        range.set(-Number.MAX_VALUE, Number.MAX_VALUE, false);
      } else {
        const unknown = block.variables[instance * block.shape.variableCount + node.value];
        const slot = this.slotOf(unknown, s);
        if (slot === undefined) range.set(0, 0, false);
        else range.set(exports.findRange(slot, from, to, ignoresNoise), exports.topOfRange(), false);
      }
    }
    return tape.run(this.subsystems.program.system.equations.tables);
  }

  /** Undefined for the ground, and for an unknown that the compiled equations turned out not to need. */
  private slotOf(unknown: number, s: number): number | undefined {
    const { ownerOf, localOf } = this.subsystems;
    return unknown !== GROUND && ownerOf[unknown] === s ? localOf[unknown] : this.watchedIn(s).inputSlots.get(unknown);
  }

  private watchedIn(s: number): Watched {
    let watched = this.watched.get(s);
    if (!watched) {
      const { subsystems } = this;
      const members = subsystems.members[s];
      watched = {
        roughTerms: Array.from(members).flatMap((row) => this.termsOf(row, true)),
        guards: (subsystems.events.get(s) ?? []).map(({ guard }) => this.termsOf(guard, false)),
        inputSlots: new Map(subsystems.inputs(s).map((unknown, k) => [unknown, members.length + k])),
      };
      this.watched.set(s, watched);
    }
    return watched;
  }

  private termsOf(row: number, onlyRough: boolean): Term[] {
    const { system } = this.subsystems.program;
    const { instancesOfRow, blockOfInstance, firstInstance } = incidenceOf(system.equations);
    const { starts, targets } = instancesOfRow;
    const position = rowPosition(row, system.equations.size);
    const terms: Term[] = [];
    for (let edge = starts[position]; edge < starts[position + 1]; edge++) {
      // An instance is listed once for each output that it sends to the row.
      if (edge > starts[position] && targets[edge] === targets[edge - 1]) continue;
      const index = blockOfInstance[targets[edge]];
      const block = system.equations.blocks[index];
      const instance = targets[edge] - firstInstance[index];
      const { outputs } = block.shape;
      for (let output = 0; output < outputs.length; output++) {
        if (block.rows[instance * outputs.length + output] !== row) continue;
        if (onlyRough && !isRoughOutput(system, index, output)) continue;
        terms.push({ tape: this.tapeOf(outputs[output]), block, instance });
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
