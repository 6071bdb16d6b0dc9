import { type Block, type Equations, GROUND, parameterOffset } from '@waverelax/model';
import { type Incidence, incidenceOf, rowPosition } from './incidence.ts';
import { CALL, type Lanes, PROGRAM } from './layout.ts';
import type { Part, PartRequest, Pattern } from './part.ts';
import { closeGapsInChain, entryIndex, fullPattern, LARGEST_DENSE_PART, sparsePattern } from './pattern.ts';
import { recordLayout } from './record.ts';
import { TableMemory } from './table-memory.ts';
import type { Variant } from './variant.ts';

/** The instances of one variant that add to a set of rows, by index in their block. */
interface Group {
  readonly variant: Variant;
  readonly block: Block;
  readonly instances: number[];
}

export interface KernelRequest {
  readonly variant: Variant;
  readonly lanes: Lanes;
}

const ABSENT = -1;
/** Larger parts are seldom alike. */
const LARGEST_SHARED_PATTERN = 200;

/** Writes the programs and records of parts, and notes which kernels they call. */
export class Linker {
  readonly memory = new TableMemory();
  readonly kernels: KernelRequest[] = [];
  private readonly kernelIndices = [new Map<Variant, number>(), new Map<Variant, number>()];
  private readonly patterns = new Map<string, Pattern>();
  private readonly incidence: Incidence;
  /** For the part being linked: where each unknown and each row stands in the work arrays. */
  private readonly localUnknown: Int32Array;
  private readonly localRow: Int32Array;
  private readonly isCollected: Uint8Array;
  private size = 0;
  private inputs: number[] = [];

  constructor(private readonly equations: Equations) {
    this.incidence = incidenceOf(equations);
    this.localUnknown = new Int32Array(equations.size).fill(ABSENT);
    this.localRow = new Int32Array(equations.size + equations.auxiliaryCount).fill(ABSENT);
    this.isCollected = new Uint8Array(this.incidence.blockOfInstance.length);
  }

  link({ unknowns, auxiliaries }: PartRequest): Part {
    const size = unknowns.length;
    this.size = size;
    this.inputs = [];
    for (let k = 0; k < size; k++) this.localUnknown[unknowns[k]] = k;

    this.markRows(unknowns, true);
    const groups = this.groupsOf(unknowns, true);
    const pattern = this.patternOf(groups);
    const program = this.writeProgram(groups, size, pattern);
    const { differential, isExplicit } = this.rateStructure(groups);
    const discrete = this.discreteUnknowns(groups, unknowns);
    this.markRows(unknowns, false);

    let auxiliaryProgram = 0;
    let allGroups = groups;
    if (auxiliaries) {
      this.markRows(auxiliaries, true);
      const auxiliaryGroups = this.groupsOf(auxiliaries, false);
      auxiliaryProgram = this.writeProgram(auxiliaryGroups, auxiliaries.length, pattern);
      this.markRows(auxiliaries, false);
      allGroups = groups.concat(auxiliaryGroups);
    }

    const part: Part = {
      size,
      inputs: this.inputs,
      pattern,
      differential,
      discrete,
      isExplicit,
      hasConstantJacobian: groups.every((group) => group.variant.hasConstantJacobian),
      readsTime: allGroups.some((group) => group.variant.readsTime),
      readsTimeFreely: allGroups.some((group) => group.variant.readsTimeFreely),
      readsInputRates: allGroups.some((group) => this.readsInputRate(group)),
      operations: groups.reduce((total, group) => total + group.variant.operations * group.instances.length, 0),
      program,
      auxiliaryProgram,
    };
    for (let k = 0; k < size; k++) this.localUnknown[unknowns[k]] = ABSENT;
    for (const input of this.inputs) this.localUnknown[input] = ABSENT;
    return part;
  }

  private markRows(rows: ArrayLike<number>, selected: boolean): void {
    for (let k = 0; k < rows.length; k++)
      this.localRow[rowPosition(rows[k], this.equations.size)] = selected ? k : ABSENT;
  }

  private rowOf({ shape, rows }: Block, instance: number, output: number): number {
    const row = rows[instance * shape.outputs.length + output];
    return row === GROUND ? ABSENT : this.localRow[rowPosition(row, this.equations.size)];
  }

  /** An unknown that is met for the first time becomes an input. */
  private columnOf({ shape, variables }: Block, instance: number, slot: number): number {
    const unknown = variables[instance * shape.variableCount + slot];
    if (this.localUnknown[unknown] === ABSENT) this.localUnknown[unknown] = this.size + this.inputs.push(unknown) - 1;
    return this.localUnknown[unknown];
  }

  private groupsOf(rows: ArrayLike<number>, withJacobian: boolean): Group[] {
    const { instancesOfRow, blockOfInstance, firstInstance } = this.incidence;
    const collected: number[] = [];
    const groups = new Map<Variant, Group>();
    for (let k = 0; k < rows.length; k++) {
      const position = rowPosition(rows[k], this.equations.size);
      for (let edge = instancesOfRow.starts[position]; edge < instancesOfRow.starts[position + 1]; edge++) {
        const id = instancesOfRow.targets[edge];
        if (this.isCollected[id]) continue;
        this.isCollected[id] = 1;
        collected.push(id);
        const blockIndex = blockOfInstance[id];
        const instance = id - firstInstance[blockIndex];
        const variant = this.variantOf(blockIndex, instance, withJacobian);
        const group = groups.get(variant);
        if (group) group.instances.push(instance);
        else if (variant.outputs.length > 0) {
          groups.set(variant, { variant, block: this.equations.blocks[blockIndex], instances: [instance] });
        }
      }
    }
    for (const id of collected) this.isCollected[id] = 0;
    return [...groups.values()];
  }

  private variantOf(blockIndex: number, instance: number, withJacobian: boolean): Variant {
    const block = this.equations.blocks[blockIndex];
    const cache = this.incidence.variants[blockIndex];
    const { variableCount, outputs } = block.shape;
    const first = instance * variableCount;
    for (let slot = 0; slot < variableCount; slot++) {
      const unknown = block.variables[first + slot];
      const local = unknown === GROUND ? ABSENT : this.localUnknown[unknown];
      let twin = 0;
      while (block.variables[first + twin] !== unknown) twin++;
      cache.wiring[slot] = unknown === GROUND ? GROUND : twin;
      cache.flags[slot] = withJacobian && local !== ABSENT && local < this.size ? 1 : 0;
    }
    for (let output = 0; output < outputs.length; output++) {
      cache.flags[variableCount + output] = this.rowOf(block, instance, output) === ABSENT ? 0 : 1;
    }
    return cache.find();
  }

  /** Like parts get the very same pattern, so that they can share a solver and its ordering. */
  private patternOf(groups: readonly Group[]): Pattern {
    const { size } = this;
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
    const pairs: number[] = [];
    for (const { variant, block, instances } of groups) {
      for (const { output, slot } of variant.entries) {
        for (let k = 0; k < instances.length; k++) {
          pairs.push(
            this.rowOf(block, instances[k], variant.outputs[output]),
            this.columnOf(block, instances[k], slot),
          );
        }
      }
    }
    return pairs;
  }

  private rateStructure(groups: readonly Group[]): Pick<Part, 'differential' | 'isExplicit'> {
    const differential = new Array<boolean>(this.size).fill(false);
    let isDiagonal = true;
    for (const { variant, block, instances } of groups) {
      for (const { output, slot, rate } of variant.entries) {
        for (let k = 0; k < instances.length && rate !== 'none'; k++) {
          const column = this.columnOf(block, instances[k], slot);
          differential[column] = true;
          isDiagonal &&= rate === 'constant' && column === this.rowOf(block, instances[k], variant.outputs[output]);
        }
      }
    }
    return { differential, isExplicit: isDiagonal && !differential.includes(false) };
  }

  private discreteUnknowns(groups: readonly Group[], unknowns: ArrayLike<number>): number[] {
    const { starts } = this.incidence.instancesOfRow;
    const discrete: number[] = [];
    for (const { variant, block, instances } of groups) {
      if (variant.values.length !== 1 || variant.values[0].op !== 'rate') continue;
      for (const instance of instances) {
        const row = this.rowOf(block, instance, variant.outputs[0]);
        const isOnlyTerm = starts[unknowns[row] + 1] - starts[unknowns[row]] === 1;
        if (isOnlyTerm && row === this.columnOf(block, instance, variant.slots[0])) discrete.push(row);
      }
    }
    return discrete;
  }

  private readsInputRate({ variant, block, instances }: Group): boolean {
    // Ownership is part of a variant, so one instance speaks for all.
    for (const slot of variant.rateSlots) {
      if (this.columnOf(block, instances[0], slot) >= this.size) return true;
    }
    return false;
  }

  private writeProgram(groups: readonly Group[], rowCount: number, pattern: Pattern): number {
    const calls: number[] = [];
    for (const group of groups) {
      const count = group.instances.length;
      const paired = count - (count % 2);
      if (paired > 0) this.writeCall(calls, group, 2, 0, paired, pattern);
      if (paired < count) this.writeCall(calls, group, 1, paired, count, pattern);
    }
    const bytes = PROGRAM.calls + (calls.length / 3) * CALL.bytes;
    const address = this.memory.allocate(bytes);
    const { integers } = this.memory;
    integers[(address + PROGRAM.vectorBytes) / 4] = 8 * rowCount;
    integers[(address + PROGRAM.matrixBytes) / 4] = 8 * pattern.rows.length;
    integers[(address + PROGRAM.end) / 4] = address + bytes;
    integers.set(calls, (address + PROGRAM.calls) / 4);
    return address;
  }

  /** Writes the records of instances `from` up to `to`, and appends the call that runs over them. */
  private writeCall(calls: number[], group: Group, lanes: Lanes, from: number, to: number, pattern: Pattern): void {
    const { variant, block } = group;
    const { parameters, slots, outputs, entries } = variant;
    const layout = recordLayout(variant, lanes);
    const bytes = (layout.bytes * (to - from)) / lanes;
    const address = this.memory.allocate(bytes);
    const { integers, doubles } = this.memory;
    for (let k = from; k < to; k++) {
      const instance = group.instances[k];
      const lane = (k - from) % lanes;
      const record = address + (layout.bytes * (k - from - lane)) / lanes;
      for (let p = 0; p < parameters.length; p++) {
        doubles[(record >> 3) + p * lanes + lane] = block.parameters[parameterOffset(block, instance) + parameters[p]];
      }
      let next = ((record + layout.slots) >> 2) + lane;
      for (let s = 0; s < slots.length; s++, next += lanes)
        integers[next] = 8 * this.columnOf(block, instance, slots[s]);
      for (let r = 0; r < outputs.length; r++, next += lanes)
        integers[next] = 8 * this.rowOf(block, instance, outputs[r]);
      for (let e = 0; e < entries.length; e++, next += lanes) {
        const row = this.rowOf(block, instance, outputs[entries[e].output]);
        integers[next] = 8 * entryIndex(pattern, row, this.columnOf(block, instance, entries[e].slot));
      }
    }
    calls.push(2 * this.kernelIndex(variant, lanes), address, address + bytes);
  }

  private kernelIndex(variant: Variant, lanes: Lanes): number {
    const indices = this.kernelIndices[lanes - 1];
    const index = indices.get(variant) ?? this.kernels.push({ variant, lanes }) - 1;
    indices.set(variant, index);
    return index;
  }
}
