import { type Block, parameterOffset } from '@waverelax/model';
import { type KernelRequest, sharedModule } from './code/modules.ts';
import { recordLayout, SHARED_RECORD } from './code/record.ts';
import type { Pattern } from './part.ts';
import { entryIndex } from './pattern.ts';
import type { Group, Selection } from './selection.ts';
import { TableMemory, writeConstants } from './table-memory.ts';
import type { Variant } from './variants/variant.ts';
import { ABSENT, CALL, CONSTANT_BYTES, cellOffset, type Lanes, PROGRAM } from './wasm/layout.ts';

/** The addresses of what the records of a shared variant point to. Its parameters are found by the sets of both lanes. */
interface SharedTables {
  readonly constants: number;
  readonly parameters: Map<string, number>;
}

/** Writes programs and the records of their instances, and notes which kernels they call. */
export class ProgramWriter {
  readonly memory = new TableMemory();
  readonly kernels: KernelRequest[] = [];
  private readonly kernelIndices = [new Map<Variant, number>(), new Map<Variant, number>()];
  private readonly sharedTables = new Map<Variant, SharedTables>();

  constructor(private readonly selection: Selection) {}

  /** Returns the address of the program that evaluates these groups into the selected rows. */
  write(groups: readonly Group[], rowCount: number, pattern: Pattern): number {
    const calls: number[] = [];
    for (const group of groups) {
      const { variant, block, instances } = group;
      // Instances with equal parameters tend to take the same branches.
      if (variant.isShared) instances.sort((a, b) => parameterOffset(block, a) - parameterOffset(block, b));
      const paired = variant.isShared ? instances.length : instances.length - (instances.length % 2);
      if (paired > 0) this.writeCall(calls, group, 2, 0, paired, pattern);
      if (paired < instances.length) this.writeCall(calls, group, 1, paired, instances.length, pattern);
    }
    const bytes = PROGRAM.calls + (calls.length / 3) * CALL.bytes;
    const address = this.memory.allocate(bytes);
    const { integers } = this.memory;
    const hasCharges = groups.some(({ variant }) => variant.hasCharges);
    integers[(address + PROGRAM.residuals) / 4] = 8 * rowCount;
    integers[(address + PROGRAM.matrix) / 4] = 8 * pattern.rows.length;
    integers[(address + PROGRAM.charges) / 4] = hasCharges ? 8 * rowCount : 0;
    integers[(address + PROGRAM.capacitances) / 4] = hasCharges ? 8 * pattern.rows.length : 0;
    integers[(address + PROGRAM.end) / 4] = address + bytes;
    integers.set(calls, (address + PROGRAM.calls) / 4);
    return address;
  }

  /** Writes the records of instances `from` up to `to`, and appends the call that runs over them. */
  private writeCall(calls: number[], group: Group, lanes: Lanes, from: number, to: number, pattern: Pattern): void {
    const { variant, block, instances } = group;
    const layout = recordLayout(variant, lanes);
    const bytes = layout.bytes * Math.ceil((to - from) / lanes);
    const address = this.memory.allocate(bytes);
    for (let k = from, record = address; k < to; k += lanes, record += layout.bytes) {
      const last = Math.min(k + lanes, to) - 1;
      if (variant.isShared) this.pointToParameters(record, group, instances[k], instances[last]);
      for (let lane = 0; lane < lanes; lane++) {
        // A lane that is left over repeats the other, and its results go to the spare cells.
        const instance = instances[Math.min(k + lane, last)];
        const field = (record >> 2) + lane;
        if (!variant.isShared) this.writeParameters(record + 8 * lane, lanes, variant, block, instance);
        this.writeSources(field + (layout.slots >> 2), lanes, group, instance);
        if (k + lane <= last) this.writeTargets(field + (layout.rows >> 2), lanes, group, instance, pattern);
      }
    }
    calls.push(2 * this.kernelIndex(variant, lanes), address, address + bytes);
  }

  private writeParameters(
    address: number,
    lanes: Lanes,
    { parameters }: Variant,
    block: Block,
    instance: number,
  ): void {
    const { doubles } = this.memory;
    const first = parameterOffset(block, instance);
    for (let p = 0; p < parameters.length; p++)
      doubles[(address >> 3) + p * lanes] = block.parameters[first + parameters[p]];
  }

  private pointToParameters(record: number, { variant, block }: Group, first: number, second: number): void {
    const tables = this.tablesOf(variant);
    const key = `${parameterOffset(block, first)} ${parameterOffset(block, second)}`;
    let address = tables.parameters.get(key);
    if (address === undefined) {
      address = this.memory.allocate(16 * variant.parameters.length, 16);
      this.writeParameters(address, 2, variant, block, first);
      this.writeParameters(address + 8, 2, variant, block, second);
      tables.parameters.set(key, address);
    }
    this.memory.integers[(record + SHARED_RECORD.parameters) >> 2] = address;
    this.memory.integers[(record + SHARED_RECORD.constants) >> 2] = tables.constants;
  }

  private tablesOf(variant: Variant): SharedTables {
    let tables = this.sharedTables.get(variant);
    if (!tables) {
      const { constants } = sharedModule(variant);
      tables = { constants: this.memory.allocate(CONSTANT_BYTES * constants.length, 16), parameters: new Map() };
      writeConstants(this.memory.doubles.buffer, tables.constants, constants);
      this.sharedTables.set(variant, tables);
    }
    return tables;
  }

  private writeSources(field: number, lanes: Lanes, group: Group, instance: number): void {
    const { integers } = this.memory;
    for (let k = 0; k < group.variant.slots.length; k++) {
      integers[field + k * lanes] = cellOffset(this.selection.sourceOf(group, instance, k));
    }
  }

  /** The rows, and then the entries. */
  private writeTargets(field: number, lanes: Lanes, group: Group, instance: number, pattern: Pattern): void {
    const { selection } = this;
    const { integers } = this.memory;
    const { block } = group;
    const { outputs, entries } = group.variant;
    let next = field;
    for (let r = 0; r < outputs.length; r++, next += lanes) {
      integers[next] = cellOffset(selection.rowOf(block, instance, outputs[r]));
    }
    for (let e = 0; e < entries.length; e++, next += lanes) {
      const column = selection.columnOf(group, instance, entries[e]);
      if (column === ABSENT) continue;
      const row = selection.rowOf(block, instance, outputs[entries[e].output]);
      integers[next] = cellOffset(entryIndex(pattern, row, column));
    }
  }

  private kernelIndex(variant: Variant, lanes: Lanes): number {
    const indices = this.kernelIndices[lanes - 1];
    const index = indices.get(variant) ?? this.kernels.push({ variant, lanes }) - 1;
    indices.set(variant, index);
    return index;
  }
}
