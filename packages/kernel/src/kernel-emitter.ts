import { type Expr, isConstant, ONE, postOrder, ZERO } from '@waverelax/model';
import { emitExponential } from './exponential.ts';
import { CONTROL, type Lanes, type Layout } from './layout.ts';
import { type RecordLayout, recordLayout } from './record.ts';
import { RATE_WEIGHT, VALUE_WEIGHT, type Variant } from './variant.ts';
import { ARITHMETIC, type Code, I32, OP, V128, write, writeAccess, writeInteger } from './wasm/encoding.ts';
import type { FunctionBody } from './wasm/module.ts';

/** What the kernels of one module share. */
export interface ModuleContext {
  readonly layout: Layout;
  /** The index of an imported function. */
  hostFunction(name: string, arity: number): number;
  /** The address of a constant stored twice over, ready for both lanes. */
  constantAddress(value: number): number;
}

const RECORD = 0;
const RECORDS_END = 1;
const PARAMETER_COUNT = 2;

const isComparison = (expr: Expr): boolean => expr.op === 'less' || expr.op === 'lessEqual' || expr.op === 'equal';
const isPerInstance = (leaf: Expr): boolean =>
  leaf.op === 'variable' || leaf.op === 'rate' || (leaf.op === 'parameter' && leaf.value >= 0);

/**
 * Emits `kernel(records, recordsEnd)`: a loop that adds each instance's outputs, and its Jacobian entries if asked.
 * A lone instance is computed in vectors too, since there a `select` needs no branch that could be mispredicted.
 */
export function emitKernel(
  variant: Variant,
  lanes: Lanes,
  withJacobian: boolean,
  context: ModuleContext,
): FunctionBody {
  return new KernelEmitter(variant, lanes, context).emit(withJacobian);
}

class KernelEmitter {
  readonly code: Code = [];
  private readonly locals: number[] = [];
  private readonly record: RecordLayout;
  private readonly valueLocals = new Map<Expr, number>();
  private readonly conditionLocals = new Map<Expr, number>();

  constructor(
    private readonly variant: Variant,
    private readonly lanes: Lanes,
    private readonly context: ModuleContext,
  ) {
    this.record = recordLayout(variant, lanes);
  }

  emit(withJacobian: boolean): FunctionBody {
    const { code, variant, record } = this;
    const { layout } = this.context;
    const entries = withJacobian ? variant.entries.map((entry) => entry.value) : [];
    this.hoistInvariants([...variant.values, ...entries]);

    write(code, OP.loop);
    for (const [k, value] of variant.values.entries()) this.accumulate(value, record.rows, k, layout.residuals);
    for (const [k, value] of entries.entries()) this.accumulate(value, record.entries, k, layout.matrix);
    write(code, OP.get, RECORD);
    writeInteger(code, record.bytes);
    write(code, OP.i32Add);
    write(code, OP.tee, RECORD);
    write(code, OP.get, RECORDS_END);
    write(code, OP.i32LessUnsigned);
    write(code, OP.branchIf, 0);
    write(code, OP.end);
    return { locals: this.locals, code };
  }

  /** What is the same for every instance, such as a function of time, is computed before the loop. */
  private hoistInvariants(roots: readonly Expr[]): void {
    const perInstance = new Set<Expr>();
    for (const node of postOrder(roots)) {
      if (isPerInstance(node) || node.args.some((arg) => perInstance.has(arg))) perInstance.add(node);
      else if (node.op !== 'constant') this.localOf(node);
    }
  }

  newLocal(type: number): number {
    return PARAMETER_COUNT + this.locals.push(type) - 1;
  }

  private arithmetic(name: string): void {
    write(this.code, ARITHMETIC[name]);
  }

  /** Pushes the offset that the record holds for one lane of item `index` in the list at `list`. */
  private pushOffset(list: number, index: number, lane: number): void {
    write(this.code, OP.get, RECORD);
    writeAccess(this.code, OP.i32Load, list + 4 * (index * this.lanes + lane));
  }

  private pushLane(local: number, lane: number): void {
    write(this.code, OP.get, local);
    write(this.code, OP.extractLane, lane);
  }

  /** Lane by lane, since both lanes may add to one row. */
  private accumulate(value: Expr, list: number, index: number, base: number): void {
    const { code } = this;
    const local = this.localOf(value);
    for (let lane = 0; lane < this.lanes; lane++) {
      const address = this.newLocal(I32);
      this.pushOffset(list, index, lane);
      write(code, OP.tee, address);
      write(code, OP.get, address);
      writeAccess(code, OP.f64Load, base);
      this.pushLane(local, lane);
      write(code, OP.f64Add);
      writeAccess(code, OP.f64Store, base);
    }
  }

  /** The local that holds a node's value, computing it first if need be. */
  private localOf(expr: Expr): number {
    let local = this.valueLocals.get(expr);
    if (local === undefined) {
      this.compute(expr);
      local = this.newLocal(V128);
      write(this.code, OP.set, local);
      this.valueLocals.set(expr, local);
    }
    return local;
  }

  private push(expr: Expr): void {
    if (expr.op === 'constant') this.compute(expr);
    else write(this.code, OP.get, this.localOf(expr));
  }

  private pushCondition(expr: Expr): void {
    let local = this.conditionLocals.get(expr);
    if (local === undefined) {
      const [left, right] = isComparison(expr) ? expr.args : [expr, ZERO];
      this.push(left);
      this.push(right);
      this.arithmetic(isComparison(expr) ? expr.op : 'notEqual');
      local = this.newLocal(V128);
      write(this.code, OP.set, local);
      this.conditionLocals.set(expr, local);
    }
    write(this.code, OP.get, local);
  }

  private compute(expr: Expr): void {
    if (expr.args.length === 0) {
      this.load(expr);
    } else if (expr.op === 'select') {
      this.select(expr.args[0], expr.args[1], expr.args[2]);
    } else if (isComparison(expr)) {
      this.select(expr, ONE, ZERO);
    } else if (expr.op === 'exp') {
      emitExponential(this, this.localOf(expr.args[0]));
    } else if (expr.op in ARITHMETIC) {
      for (const arg of expr.args) this.push(arg);
      this.arithmetic(expr.op);
    } else {
      this.callHost(expr);
    }
  }

  /** Derivatives are mostly zero on one side, where a mask will do. */
  private select(condition: Expr, whenTrue: Expr, whenFalse: Expr): void {
    const masks = isConstant(whenFalse, 0) ? OP.v128And : isConstant(whenTrue, 0) && OP.v128AndNot;
    if (masks !== OP.v128AndNot) this.push(whenTrue);
    if (masks !== OP.v128And) this.push(whenFalse);
    this.pushCondition(condition);
    write(this.code, masks || OP.bitSelect);
  }

  private callHost(expr: Expr): void {
    const args = expr.args.map((arg) => this.localOf(arg));
    for (let lane = 0; lane < this.lanes; lane++) {
      for (const arg of args) this.pushLane(arg, lane);
      write(this.code, OP.call, this.context.hostFunction(expr.op, args.length));
      if (lane === 0) write(this.code, OP.splat);
      else write(this.code, OP.replaceLane, lane);
    }
  }

  pushConstant(value: number): void {
    writeInteger(this.code, 0);
    writeAccess(this.code, OP.v128Load, this.context.constantAddress(value));
  }

  private load(leaf: Expr): void {
    const { code, lanes, variant } = this;
    const { layout } = this.context;
    if (leaf.op === 'constant') {
      this.pushConstant(leaf.value);
    } else if (!isPerInstance(leaf)) {
      writeInteger(code, 0);
      writeAccess(code, OP.v128LoadSplat, controlAddress(leaf));
    } else if (leaf.op === 'parameter') {
      write(code, OP.get, RECORD);
      writeAccess(
        code,
        lanes === 2 ? OP.v128Load : OP.v128LoadSplat,
        8 * lanes * variant.parameters.indexOf(leaf.value),
      );
    } else {
      this.gather(variant.slots.indexOf(leaf.value), leaf.op === 'rate' ? layout.rates : layout.values);
    }
  }

  private gather(index: number, base: number): void {
    if (this.lanes === 2) this.pushOffset(this.record.slots, index, 1);
    this.pushOffset(this.record.slots, index, 0);
    writeAccess(this.code, OP.v128LoadSplat, base);
    if (this.lanes === 1) return;
    writeAccess(this.code, OP.v128LoadLane, base);
    this.code.push(1);
  }
}

function controlAddress(leaf: Expr): number {
  if (leaf.op === 'time') return CONTROL.time;
  if (leaf.value === VALUE_WEIGHT.value) return CONTROL.valueWeight;
  if (leaf.value === RATE_WEIGHT.value) return CONTROL.rateWeight;
  throw new Error(`No control holds parameter ${leaf.value}`);
}
