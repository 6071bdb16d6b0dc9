import { containing, type Expr, isConstant, postOrder } from '@waverelax/model';
import { type Rounding, roundingFor } from '../variants/value-numbering.ts';
import { RATE_WEIGHT, VALUE_WEIGHT, type Variant } from '../variants/variant.ts';
import { type Code, OP, write, writeAccess, writeInteger } from '../wasm/encoding.ts';
import { CONTROL, type Lanes, origin, WORK_ARRAYS, type WorkArray } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';
import { FunctionWriter } from './function-writer.ts';
import { emitGraph, type Surroundings } from './graph-emitter.ts';
import type { ModuleWriter } from './module-writer.ts';
import { type RecordLayout, recordLayout, SHARED_RECORD } from './record.ts';
import type { RoutineEmitter } from './routine-emitter.ts';

const RECORD = 0;
const RECORDS_END = 1;

/** Something to add to a work array, at the offset that the record holds in this place for the first lane. */
interface Contribution {
  readonly value: Expr;
  readonly array: WorkArray;
  readonly field: number;
}

const isState = ({ op }: Expr): boolean => op === 'variable' || op === 'rate';
const isOwnParameter = ({ op, value }: Expr): boolean => op === 'parameter' && value >= 0;

/** Emits `kernel(records, recordsEnd)`, which adds each instance's outputs, and its twin that adds the Jacobian too. */
export function emitKernels(
  variant: Variant,
  lanes: Lanes,
  module: ModuleWriter,
  routines: RoutineEmitter,
): [FunctionBody, FunctionBody] {
  const emit = (withJacobian: boolean): FunctionBody =>
    new KernelEmitter(variant, lanes, module, routines).emit(withJacobian);
  const plain = emit(false);
  return [plain, variant.entries.length > 0 ? emit(true) : plain];
}

class KernelEmitter {
  private readonly target: FunctionWriter;
  private readonly code: Code;
  private readonly record: RecordLayout;
  private readonly parameterPlaces: ReadonlyMap<number, number>;
  /** Locals: of what is the same for all instances, of addresses found at run time, and one to spare. */
  private readonly invariants = new Map<Expr, number>();
  private readonly origins = new Map<WorkArray, number>();
  private readonly parameters: number;
  private readonly address: number;
  private rounding: Rounding | undefined;

  constructor(
    private readonly variant: Variant,
    private readonly lanes: Lanes,
    private readonly module: ModuleWriter,
    private readonly routines: RoutineEmitter,
  ) {
    this.target = new FunctionWriter(module, SIGNATURE.kernel, 2);
    this.code = this.target.code;
    this.record = recordLayout(variant, lanes);
    this.parameterPlaces = new Map(variant.parameters.map((slot, place) => [slot, place]));
    this.parameters = variant.isShared ? this.target.newInteger() : RECORD;
    this.address = this.target.newInteger();
  }

  emit(withJacobian: boolean): FunctionBody {
    const { code, variant } = this;
    const contributions = this.contributions(withJacobian);
    const roots = contributions.map(({ value }) => value);
    const nodes = postOrder(roots);
    const runsRoutines = nodes.some((node) => node.routine);
    if (runsRoutines) this.routines.refuel(code);
    if (variant.isShared) this.findAddresses();
    else this.hoistInvariants(roots, nodes);

    write(code, OP.loop);
    if (runsRoutines) this.routines.refuel(code);
    if (variant.isShared) this.loadField(SHARED_RECORD.parameters, this.parameters);
    this.compute(roots, (root, local) => this.accumulate(contributions[root], local));
    write(code, OP.get, RECORD);
    writeInteger(code, this.record.bytes);
    write(code, OP.i32Add);
    write(code, OP.tee, RECORD);
    write(code, OP.get, RECORDS_END);
    write(code, OP.i32LessUnsigned);
    write(code, OP.branchIf, 0);
    write(code, OP.end);
    return this.target.finish();
  }

  private contributions(withJacobian: boolean): Contribution[] {
    const { variant, record, lanes } = this;
    const into = (array: WorkArray, list: number, values: readonly Expr[]): Contribution[] =>
      values.map((value, k) => ({ value, array, field: list + 4 * lanes * k }));
    const entries = withJacobian ? variant.entries : [];
    const slopes = entries.map(({ value }) => value);
    const capacitances = entries.map(({ capacitance }) => capacitance);
    return [
      ...into('residuals', record.rows, variant.values),
      ...into('charges', record.rows, variant.charges),
      ...into('matrix', record.entries, slopes),
      ...into('capacitances', record.entries, capacitances),
    ].filter(({ value }) => !isConstant(value, 0));
  }

  private compute(roots: readonly Expr[], deliver: Surroundings['deliver']): void {
    const { target, lanes, variant, invariants } = this;
    emitGraph(target, roots, {
      lanes,
      // A large device has too many parameters to keep in registers.
      isFetched: (node) => invariants.has(node) || (variant.isShared && node.op === 'parameter'),
      load: (node) => this.load(node),
      deliver,
      run: (...call) => this.routines.run({ target, lanes, isExact: this.isExact() }, ...call),
    });
  }

  private isExact(): boolean {
    this.rounding ??= roundingFor([...this.variant.values, ...this.variant.charges], false);
    return this.rounding === 'exact';
  }

  private findAddresses(): void {
    const { code, target } = this;
    for (const [k, array] of WORK_ARRAYS.entries()) {
      this.origins.set(array, target.newInteger());
      writeInteger(code, 0);
      writeAccess(code, OP.i32Load, CONTROL.origins + 4 * k);
      write(code, OP.set, this.origins.get(array));
    }
    target.constantsLocal = target.newInteger();
    this.loadField(SHARED_RECORD.constants, target.constantsLocal);
  }

  private loadField(field: number, local: number): void {
    write(this.code, OP.get, RECORD);
    writeAccess(this.code, OP.i32Load, field);
    write(this.code, OP.set, local);
  }

  /** What is the same for every instance, such as a function of time, is computed before the loop. */
  private hoistInvariants(roots: readonly Expr[], nodes: readonly Expr[]): void {
    const isPerInstance = containing((node) => isState(node) || isOwnParameter(node));
    const read = [...roots, ...nodes.filter(isPerInstance).flatMap((node) => node.args)];
    const hoisted = [...new Set(read)].filter((node) => node.op !== 'constant' && !isPerInstance(node));
    const locals = this.target.takeVectors(hoisted.length);
    this.compute(hoisted, (root, local) => this.target.copy(local, locals[root]));
    for (const [k, node] of hoisted.entries()) this.invariants.set(node, locals[k]);
  }

  /** Pushes the address of a cell of a work array, less `staticPart`. */
  private pushCell(array: WorkArray, field: number, lane: number): void {
    const { code } = this;
    write(code, OP.get, RECORD);
    writeAccess(code, OP.i32Load, field + 4 * lane);
    if (this.module.layout) return;
    write(code, OP.get, this.origins.get(array));
    write(code, OP.i32Add);
  }

  private staticPart(array: WorkArray): number {
    return this.module.layout ? origin(this.module.layout, array) : 0;
  }

  /** Lane by lane, since both lanes may add to one row. */
  private accumulate({ array, field }: Contribution, local: number): void {
    const { code, address } = this;
    for (let lane = 0; lane < this.lanes; lane++) {
      this.pushCell(array, field, lane);
      write(code, OP.tee, address);
      write(code, OP.get, address);
      writeAccess(code, OP.f64Load, this.staticPart(array));
      this.target.pushLane(local, lane);
      write(code, OP.f64Add);
      writeAccess(code, OP.f64Store, this.staticPart(array));
    }
  }

  private load(node: Expr): void {
    const { code, lanes } = this;
    if (this.invariants.has(node)) {
      write(code, OP.get, this.invariants.get(node));
    } else if (isState(node)) {
      this.gather(node.op === 'rate' ? 'rates' : 'values', this.variant.slots.indexOf(node.value));
    } else if (isOwnParameter(node)) {
      const place = this.parameterPlaces.get(node.value) as number;
      write(code, OP.get, this.parameters);
      writeAccess(code, lanes === 2 ? OP.v128Load : OP.v128LoadSplat, 8 * lanes * place);
    } else {
      writeInteger(code, 0);
      writeAccess(code, OP.v128LoadSplat, controlAddress(node));
    }
  }

  private gather(array: WorkArray, index: number): void {
    const field = this.record.slots + 4 * this.lanes * index;
    if (this.lanes === 2) this.pushCell(array, field, 1);
    this.pushCell(array, field, 0);
    writeAccess(this.code, OP.v128LoadSplat, this.staticPart(array));
    if (this.lanes === 1) return;
    writeAccess(this.code, OP.v128LoadLane, this.staticPart(array));
    this.code.push(1);
  }
}

function controlAddress(leaf: Expr): number {
  if (leaf.op === 'time') return CONTROL.time;
  if (leaf.value === VALUE_WEIGHT.value) return CONTROL.valueWeight;
  if (leaf.value === RATE_WEIGHT.value) return CONTROL.rateWeight;
  throw new Error(`No control holds parameter ${leaf.value}`);
}
