import type { Walk } from '../variants/loop-body.ts';
import { type Code, OP, write, writeAccess, writeInteger } from '../wasm/encoding.ts';
import { CONTROL, DOUBLE_BYTES, LOG_DOUBLE_BYTES } from '../wasm/layout.ts';
import type { FunctionWriter } from './function-writer.ts';
import { emitSearch } from './table-search.ts';

/** Reads a table along a counter. Both lanes get the same value, which in an array takes one load. */
export class WalkEmitter {
  /** Locals: the address of the table, its length if it is an array or else 0, and the address before its ordinates. */
  private readonly header: number;
  private readonly length: number;
  private readonly ordinates: number;

  /** Emits what must precede the loop. The local `turn` counts from 0. */
  constructor(
    private readonly target: FunctionWriter,
    private readonly walk: Walk,
    private readonly turn: number,
  ) {
    const { code } = target;
    this.header = target.newInteger();
    this.length = target.newInteger();
    this.ordinates = target.newInteger();
    writeInteger(code, DOUBLE_BYTES * walk.table);
    writeInteger(code, 0);
    writeAccess(code, OP.i32Load, CONTROL.tables);
    addDoubles(code);
    write(code, OP.tee, this.header);
    write(code, OP.get, this.header);
    writeAccess(code, OP.f64Load, 0);
    write(code, OP.f64ToNatural);
    write(code, OP.tee, this.length);
    addDoubles(code);
    write(code, OP.set, this.ordinates);
  }

  /** Pushes whether so many turns all read elements of an array. */
  pushStaysInside(turns: number): void {
    const { code } = this.target;
    const { first, step } = this.walk;
    for (const index of [first, first + (turns - 1) * step]) {
      writeInteger(code, index);
      this.compareWithLength();
    }
    write(code, OP.i32And);
  }

  /** @param staysInside Whether it is known that the turn reads an element of an array. */
  pushValue(staysInside: boolean): void {
    const { code } = this.target;
    if (staysInside) {
      this.pushElement();
      return;
    }
    this.pushIndex();
    this.compareWithLength();
    write(code, OP.ifVector);
    this.pushElement();
    write(code, OP.else);
    write(code, OP.get, this.header);
    emitSearch(this.target, 'lookup', () => {
      this.pushIndex();
      write(code, OP.integerToF64);
    });
    write(code, OP.splat);
    write(code, OP.end);
  }

  /** Without its sign, a negative index is too large. */
  private compareWithLength(): void {
    write(this.target.code, OP.get, this.length);
    write(this.target.code, OP.i32LessUnsigned);
  }

  private pushElement(): void {
    const { code } = this.target;
    write(code, OP.get, this.ordinates);
    this.pushIndex();
    addDoubles(code);
    writeAccess(code, OP.v128LoadSplat, DOUBLE_BYTES);
  }

  private pushIndex(): void {
    const { code } = this.target;
    write(code, OP.get, this.turn);
    writeInteger(code, this.walk.step);
    write(code, OP.i32Mul);
    writeInteger(code, this.walk.first);
    write(code, OP.i32Add);
  }
}

/** Moves an address on by the number of doubles that is above it on the stack. */
function addDoubles(code: Code): void {
  writeInteger(code, LOG_DOUBLE_BYTES);
  write(code, OP.i32ShiftLeft);
  write(code, OP.i32Add);
}
