import { type Block, type Equations, GROUND } from '@waverelax/model';
import { type Incidence, incidenceOf, rowPosition } from './incidence.ts';
import type { JacobianEntry, Variant } from './variants/variant.ts';
import type { Purpose } from './variants/variant-cache.ts';
import { ABSENT } from './wasm/layout.ts';

/** The instances of one variant that add to a set of rows, by index in their block. */
export interface Group {
  readonly variant: Variant;
  readonly block: Block;
  readonly instances: number[];
}

/** The unknowns and rows of the part being linked: where each stands in the work arrays, and what adds to them. */
export class Selection {
  size = 0;
  /** The other unknowns that it has been found to read. */
  inputs: number[] = [];
  private unknowns: ArrayLike<number> = [];
  private rows: ArrayLike<number> = [];
  private readonly incidence: Incidence;
  private readonly localUnknown: Int32Array;
  private readonly localRow: Int32Array;
  private readonly isCollected: Uint8Array;

  constructor(private readonly equations: Equations) {
    this.incidence = incidenceOf(equations);
    this.localUnknown = new Int32Array(equations.size).fill(ABSENT);
    this.localRow = new Int32Array(equations.size + equations.auxiliaryCount).fill(ABSENT);
    this.isCollected = new Uint8Array(this.incidence.blockOfInstance.length);
  }

  selectUnknowns(unknowns: ArrayLike<number>): void {
    const { localUnknown } = this;
    for (let k = 0; k < this.size; k++) localUnknown[this.unknowns[k]] = ABSENT;
    for (const input of this.inputs) localUnknown[input] = ABSENT;
    for (let k = 0; k < unknowns.length; k++) localUnknown[unknowns[k]] = k;
    this.unknowns = unknowns;
    this.size = unknowns.length;
    this.inputs = [];
  }

  /** Returns the instances that add to these rows, numbered through all blocks. */
  selectRows(rows: ArrayLike<number>): number[] {
    const { localRow, isCollected } = this;
    const { size } = this.equations;
    const { starts, targets } = this.incidence.instancesOfRow;
    for (let k = 0; k < this.rows.length; k++) localRow[rowPosition(this.rows[k], size)] = ABSENT;
    this.rows = rows;
    const collected: number[] = [];
    for (let k = 0; k < rows.length; k++) {
      const position = rowPosition(rows[k], size);
      localRow[position] = k;
      for (let edge = starts[position]; edge < starts[position + 1]; edge++) {
        if (!isCollected[targets[edge]]) collected.push(targets[edge]);
        isCollected[targets[edge]] = 1;
      }
    }
    for (const id of collected) isCollected[id] = 0;
    return collected;
  }

  /** Whether the chain rule would lose charge. It is exact only for linear charges of the part's own unknowns. */
  needsCharges(ids: readonly number[]): boolean {
    const { blockOfInstance, firstInstance, variants } = this.incidence;
    for (const id of ids) {
      const { hasCurvedCharges, chargeSlots } = variants[blockOfInstance[id]];
      if (hasCurvedCharges) return true;
      for (let k = 0; k < chargeSlots.length; k++) {
        const block = this.equations.blocks[blockOfInstance[id]];
        const unknown = unknownIn(block, id - firstInstance[blockOfInstance[id]], chargeSlots[k]);
        if (unknown !== GROUND && !this.isOwn(unknown)) return true;
      }
    }
    return false;
  }

  groupsOf(ids: readonly number[], purpose: Purpose): Group[] {
    const { blockOfInstance, firstInstance } = this.incidence;
    const groups = new Map<Variant, Group>();
    for (const id of ids) {
      const blockIndex = blockOfInstance[id];
      const instance = id - firstInstance[blockIndex];
      const variant = this.variantOf(blockIndex, instance, purpose);
      const group = groups.get(variant);
      if (group) group.instances.push(instance);
      else if (variant.outputs.length > 0) {
        groups.set(variant, { variant, block: this.equations.blocks[blockIndex], instances: [instance] });
      }
    }
    return [...groups.values()];
  }

  isOnlyTerm(row: number): boolean {
    const { starts } = this.incidence.instancesOfRow;
    return starts[this.unknowns[row] + 1] - starts[this.unknowns[row]] === 1;
  }

  rowOf({ shape, rows }: Block, instance: number, output: number): number {
    const row = rows[instance * shape.outputs.length + output];
    return row === GROUND ? ABSENT : this.localRow[rowPosition(row, this.equations.size)];
  }

  /** Where the variant's k-th slot is read from. An unknown that is met for the first time becomes an input. */
  sourceOf({ variant, block }: Group, instance: number, k: number): number {
    const unknown = unknownIn(block, instance, variant.slots[k]);
    if (unknown === GROUND || (variant.readers && !this.keepsAny(block, instance, variant.readers[k]))) return ABSENT;
    if (this.localUnknown[unknown] === ABSENT) this.localUnknown[unknown] = this.size + this.inputs.push(unknown) - 1;
    return this.localUnknown[unknown];
  }

  /** `ABSENT` if the entry lies outside the part's matrix, as some of a shared variant's do. */
  columnOf({ variant, block }: Group, instance: number, { output, slot }: JacobianEntry): number {
    const unknown = unknownIn(block, instance, slot);
    const isInside = this.isOwn(unknown) && this.rowOf(block, instance, variant.outputs[output]) !== ABSENT;
    return isInside ? this.localUnknown[unknown] : ABSENT;
  }

  private keepsAny(block: Block, instance: number, outputs: readonly number[]): boolean {
    for (let k = 0; k < outputs.length; k++) if (this.rowOf(block, instance, outputs[k]) !== ABSENT) return true;
    return false;
  }

  private isOwn(unknown: number): boolean {
    return unknown !== GROUND && this.localUnknown[unknown] !== ABSENT && this.localUnknown[unknown] < this.size;
  }

  private variantOf(blockIndex: number, instance: number, purpose: Purpose): Variant {
    const block = this.equations.blocks[blockIndex];
    const cache = this.incidence.variants[blockIndex];
    const { variableCount, outputs } = block.shape;
    const first = instance * variableCount;
    for (let slot = 0; slot < variableCount; slot++) {
      const unknown = block.variables[first + slot];
      let twin = 0;
      while (block.variables[first + twin] !== unknown) twin++;
      cache.wiring[slot] = unknown === GROUND ? GROUND : twin;
      cache.flags[slot] = purpose !== 'auxiliaries' && this.isOwn(unknown) ? 1 : 0;
    }
    for (let output = 0; output < outputs.length; output++) {
      cache.flags[variableCount + output] = this.rowOf(block, instance, output) === ABSENT ? 0 : 1;
    }
    return cache.find(purpose);
  }
}

const unknownIn = ({ shape, variables }: Block, instance: number, slot: number): number =>
  variables[instance * shape.variableCount + slot];
