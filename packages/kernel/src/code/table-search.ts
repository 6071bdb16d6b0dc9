import { OP, write, writeAccess, writeInteger, writeZeroDouble } from '../wasm/encoding.ts';
import { DOUBLE_BYTES, LOG_DOUBLE_BYTES } from '../wasm/layout.ts';
import type { FunctionWriter } from './function-writer.ts';

export type TableOp = 'lookup' | 'lookupSlope';

/**
 * Replaces the address of a table on the stack by its `tableValue` or `tableSlope`. It stands in place, since a call
 * would make a loop around it keep its state in memory, even in turns that need no search.
 */
export function emitSearch(target: FunctionWriter, op: TableOp, pushAt: () => void): void {
  const { code } = target;
  const [header, span, last, point, ordinate, high, middle] = target.scratchIntegers(7);
  const load = (address: number, offset = 0): void => {
    write(code, OP.get, address);
    writeAccess(code, OP.f64Load, offset);
  };
  const combine = (first: number, opcode: readonly number[], second: number): void => {
    write(code, OP.get, first);
    write(code, OP.get, second);
    write(code, opcode);
  };
  const ifSoHold = (ordinateOffset: number): void => {
    write(code, OP.if);
    if (op === 'lookup') load(ordinate, ordinateOffset);
    else writeZeroDouble(code);
    write(code, OP.branch, 1);
    write(code, OP.end);
  };

  write(code, OP.set, header);
  write(code, OP.blockDouble);
  load(header);
  write(code, OP.f64Abs);
  write(code, OP.f64ToNatural);
  writeInteger(code, LOG_DOUBLE_BYTES);
  write(code, OP.i32ShiftLeft);
  write(code, OP.set, span);
  combine(header, OP.i32Add, span);
  write(code, OP.set, last);
  target.copy(header, point);
  target.copy(last, high);
  emitBisection(target, { low: point, high, middle }, pushAt);
  combine(point, OP.i32Add, span);
  write(code, OP.set, ordinate);

  combine(point, OP.i32Equal, header);
  ifSoHold(DOUBLE_BYTES);
  combine(point, OP.i32Equal, last);
  ifSoHold(0);
  if (op === 'lookup') {
    load(point);
    pushAt();
    write(code, OP.f64Equal);
    ifSoHold(0);
  }

  for (const address of [ordinate, point]) {
    load(address, DOUBLE_BYTES);
    load(address);
    write(code, OP.f64Sub);
  }
  write(code, OP.f64Div);
  if (op === 'lookup') {
    pushAt();
    load(point);
    write(code, OP.f64Sub);
    write(code, OP.f64Mul);
    load(ordinate);
    write(code, OP.f64Add);
  }
  write(code, OP.end);
}

interface Bounds {
  readonly low: number;
  readonly high: number;
  readonly middle: number;
}

/** Moves `low` up to the address of the last abscissa at or before the place sought, if there is one. */
function emitBisection(target: FunctionWriter, { low, high, middle }: Bounds, pushAt: () => void): void {
  const { code } = target;
  write(code, OP.loop);
  write(code, OP.get, low);
  write(code, OP.get, high);
  write(code, OP.i32LessUnsigned);
  write(code, OP.if);

  write(code, OP.get, low);
  write(code, OP.get, high);
  write(code, OP.i32Add);
  writeInteger(code, DOUBLE_BYTES);
  write(code, OP.i32Add);
  writeInteger(code, LOG_DOUBLE_BYTES + 1);
  write(code, OP.i32ShiftRight);
  writeInteger(code, LOG_DOUBLE_BYTES);
  write(code, OP.i32ShiftLeft);
  write(code, OP.tee, middle);

  writeAccess(code, OP.f64Load, 0);
  pushAt();
  write(code, OP.f64LessEqual);
  write(code, OP.if);
  target.copy(middle, low);
  write(code, OP.else);
  write(code, OP.get, middle);
  writeInteger(code, DOUBLE_BYTES);
  write(code, OP.i32Sub);
  write(code, OP.set, high);
  write(code, OP.end);
  write(code, OP.branch, 1);
  write(code, OP.end);
  write(code, OP.end);
}
