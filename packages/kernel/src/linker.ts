import type { Equations } from '@waverelax/model';
import type { Part, PartRequest, Pattern } from './part.ts';
import { closeGapsInChain, fullPattern, LARGEST_DENSE_PART, sparsePattern } from './pattern.ts';
import { ProgramWriter } from './program-writer.ts';
import { type Group, Selection } from './selection.ts';
import { ABSENT } from './wasm/layout.ts';

/** Larger parts are seldom alike. */
const LARGEST_SHARED_PATTERN = 200;

/** Finds the structure of parts, and has their programs written. */
export class Linker {
  readonly programs: ProgramWriter;
  private readonly selection: Selection;
  private readonly patterns = new Map<string, Pattern>();

  constructor(equations: Equations) {
    this.selection = new Selection(equations);
    this.programs = new ProgramWriter(this.selection);
  }

  link({ unknowns, auxiliaries, usesChainRule }: PartRequest): Part {
    const { selection, programs } = this;
    const size = unknowns.length;
    selection.selectUnknowns(unknowns);
    const instances = selection.selectRows(unknowns);
    const groups = selection.groupsOf(
      instances,
      !usesChainRule && selection.needsCharges(instances) ? 'charges' : 'rates',
    );
    const pattern = this.patternOf(groups);
    const program = programs.write(groups, size, pattern);
    const hasCharges = groups.some((group) => group.variant.hasCharges);
    const { differential, isExplicit } = this.rateStructure(groups);
    const discrete = this.discreteUnknowns(groups);
    let readsInputRates = groups.some((group) => this.readsInputRate(group));

    let auxiliaryProgram = 0;
    let allGroups = groups;
    if (auxiliaries) {
      const auxiliaryGroups = selection.groupsOf(selection.selectRows(auxiliaries), 'auxiliaries');
      auxiliaryProgram = programs.write(auxiliaryGroups, auxiliaries.length, pattern);
      readsInputRates ||= auxiliaryGroups.some((group) => this.readsInputRate(group));
      allGroups = groups.concat(auxiliaryGroups);
    }

    return {
      size,
      inputs: selection.inputs,
      pattern,
      differential,
      discrete,
      hasCharges,
      isExplicit: isExplicit && !hasCharges,
      hasConstantJacobian: groups.every((group) => group.variant.hasConstantJacobian),
      readsTime: allGroups.some((group) => group.variant.readsTime),
      readsTimeFreely: allGroups.some((group) => group.variant.readsTimeFreely),
      readsInputRates,
      operations: groups.reduce((total, group) => total + group.variant.operations * group.instances.length, 0),
      program,
      auxiliaryProgram,
    };
  }

  /** Like parts get the very same pattern, so that they can share a solver and its ordering. */
  private patternOf(groups: readonly Group[]): Pattern {
    const { size } = this.selection;
    if (size <= LARGEST_DENSE_PART) return fullPattern(size);
    const pairs = this.entryPairs(groups);
    closeGapsInChain(size, pairs);
    if (size > LARGEST_SHARED_PATTERN) return sparsePattern(size, pairs);
    const key = `${size} ${pairs}`;
    const pattern = this.patterns.get(key) ?? sparsePattern(size, pairs);
    this.patterns.set(key, pattern);
    return pattern;
  }

  private entryPairs(groups: readonly Group[]): number[] {
    const { selection } = this;
    const pairs: number[] = [];
    for (const group of groups) {
      const { variant, block, instances } = group;
      for (const entry of variant.entries) {
        for (let k = 0; k < instances.length; k++) {
          const column = selection.columnOf(group, instances[k], entry);
          if (column !== ABSENT)
            pairs.push(selection.rowOf(block, instances[k], variant.outputs[entry.output]), column);
        }
      }
    }
    return pairs;
  }

  private rateStructure(groups: readonly Group[]): Pick<Part, 'differential' | 'isExplicit'> {
    const { selection } = this;
    const differential = new Array<boolean>(selection.size).fill(false);
    let isDiagonal = true;
    for (const group of groups) {
      const { variant, block, instances } = group;
      for (const entry of variant.entries) {
        for (let k = 0; k < instances.length && entry.rate !== 'none'; k++) {
          const column = selection.columnOf(group, instances[k], entry);
          if (column === ABSENT) continue;
          differential[column] = true;
          isDiagonal &&=
            entry.rate === 'constant' && column === selection.rowOf(block, instances[k], variant.outputs[entry.output]);
        }
      }
    }
    return { differential, isExplicit: isDiagonal && !differential.includes(false) };
  }

  private discreteUnknowns(groups: readonly Group[]): number[] {
    const { selection } = this;
    const discrete: number[] = [];
    for (const group of groups) {
      const { variant, block, instances } = group;
      if (variant.values.length !== 1 || variant.values[0].op !== 'rate' || variant.hasCharges) continue;
      for (const instance of instances) {
        const row = selection.rowOf(block, instance, variant.outputs[0]);
        if (row !== ABSENT && selection.isOnlyTerm(row) && row === selection.sourceOf(group, instance, 0))
          discrete.push(row);
      }
    }
    return discrete;
  }

  private readsInputRate(group: Group): boolean {
    const { selection } = this;
    const { slots, rateSlots, isShared } = group.variant;
    if (rateSlots.size === 0) return false;
    // Ownership is part of any other variant, so there one instance speaks for all.
    const instances = isShared ? group.instances : group.instances.slice(0, 1);
    const isInput = (k: number): boolean =>
      instances.some((instance) => selection.sourceOf(group, instance, k) >= selection.size);
    return slots.some((slot, k) => rateSlots.has(slot) && isInput(k));
  }
}
