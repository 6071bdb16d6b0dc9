import { WaverelaxError } from '@waverelax/model';
import { ARITHMETIC, type Code, I32, OP, V128, write, writeAccess, writeInteger } from '../wasm/encoding.ts';
import { CONSTANT_BYTES, type Lanes } from '../wasm/layout.ts';
import type { DirectCall, FunctionBody } from '../wasm/module.ts';
import type { ModuleWriter } from './module-writer.ts';

/** What engines accept in one function. */
const MOST_LOCALS = 50_000;
const MOST_BYTES = 7_654_321;
/** The most that the index of a function takes. */
const INDEX_BYTES = 3;

/** The code and locals of one function. Locals are used again once released, which keeps a large function's frame small. */
export class FunctionWriter {
  readonly code: Code = [];
  /** The local that holds the address of the constants, where that is known only at run time. */
  constantsLocal: number | undefined;
  private readonly locals: number[] = [];
  private readonly calls: DirectCall[] = [];
  private readonly scratch: number[] = [];
  private readonly released: number[] = [];

  constructor(
    readonly module: ModuleWriter,
    private readonly signature: number,
    private readonly parameterCount: number,
  ) {}

  newInteger(): number {
    return this.newLocal(I32);
  }

  /** Every caller gets the same ones, for a stretch of code that emits no other's. */
  scratchIntegers(count: number): readonly number[] {
    while (this.scratch.length < count) this.scratch.push(this.newInteger());
    return this.scratch;
  }

  takeVector(): number {
    return this.released.pop() ?? this.newLocal(V128);
  }

  takeVectors(count: number): number[] {
    return Array.from({ length: count }, () => this.takeVector());
  }

  release(...vectors: number[]): void {
    this.released.push(...vectors);
  }

  pushConstant(value: number): void {
    const { code, module, constantsLocal } = this;
    if (constantsLocal === undefined) writeInteger(code, 0);
    else write(code, OP.get, constantsLocal);
    writeAccess(code, OP.v128Load, (module.layout?.constants ?? 0) + CONSTANT_BYTES * module.constantIndex(value));
  }

  pushLane(local: number, lane: number): void {
    write(this.code, OP.get, local);
    write(this.code, OP.extractLane, lane);
  }

  /** Pushes a vector of the doubles that `pushOne` pushes. */
  pushByLane(lanes: Lanes, pushOne: (lane: number) => void): void {
    pushOne(0);
    write(this.code, OP.splat);
    if (lanes === 1) return;
    pushOne(1);
    write(this.code, OP.replaceLane, 1);
  }

  copy(from: number, to: number): void {
    write(this.code, OP.get, from);
    write(this.code, OP.set, to);
  }

  call(callee: FunctionBody): void {
    write(this.code, OP.call);
    this.calls.push({ position: this.code.length, callee });
  }

  /** Applies an operation to the top of the stack and a constant. */
  apply(operation: string, value: number): void {
    this.pushConstant(value);
    write(this.code, ARITHMETIC[operation]);
  }

  applyLocal(operation: string, local: number): void {
    write(this.code, OP.get, local);
    write(this.code, ARITHMETIC[operation]);
  }

  finish(): FunctionBody {
    const { signature, locals, code, calls } = this;
    const bytes = code.length + 2 * locals.length + INDEX_BYTES * calls.length;
    if (this.parameterCount + locals.length <= MOST_LOCALS && bytes < MOST_BYTES - 8) {
      return { signature, locals, code, calls };
    }
    throw new WaverelaxError(
      'limit-exceeded',
      'One equation, function or device of the model is too large to compile',
      {
        hint: 'Give some of its parts variables or nodes of their own.',
      },
    );
  }

  private newLocal(type: number): number {
    return this.parameterCount + this.locals.push(type) - 1;
  }
}
