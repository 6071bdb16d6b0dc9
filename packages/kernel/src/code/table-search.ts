import { OP, write, writeAccess, writeInteger, writeZeroDouble } from '../wasm/encoding.ts';
import { DOUBLE_BYTES, LOG_DOUBLE_BYTES } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';
import { FunctionWriter } from './function-writer.ts';
import type { ModuleWriter } from './module-writer.ts';

export type TableOp = 'lookup' | 'lookupSlope';

const HEADER = 0;
const AT = 1;

/** The function `search(header, at)`. Given the address of a table, it returns `tableValue` or `tableSlope`. */
export const searchFunction = (module: ModuleWriter, op: TableOp): FunctionBody =>
  module.functionNamed(op, () => emitSearch(module, op));

function emitSearch(module: ModuleWriter, op: TableOp): FunctionBody {
  const target = new FunctionWriter(module, SIGNATURE.search, 2);
  const { code } = target;
  const [span, last, point, ordinate] = Array.from({ length: 4 }, () => target.newInteger());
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
    write(code, OP.return);
    write(code, OP.end);
  };

  load(HEADER);
  write(code, OP.f64Abs);
  write(code, OP.f64ToInteger);
  writeInteger(code, LOG_DOUBLE_BYTES);
  write(code, OP.i32ShiftLeft);
  write(code, OP.set, span);
  combine(HEADER, OP.i32Add, span);
  write(code, OP.set, last);
  emitBisection(target, last, point);
  combine(point, OP.i32Add, span);
  write(code, OP.set, ordinate);

  combine(point, OP.i32Equal, HEADER);
  ifSoHold(DOUBLE_BYTES);
  combine(point, OP.i32Equal, last);
  ifSoHold(0);
  if (op === 'lookup') {
    load(point);
    write(code, OP.get, AT);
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
    write(code, OP.get, AT);
    load(point);
    write(code, OP.f64Sub);
    write(code, OP.f64Mul);
    load(ordinate);
    write(code, OP.f64Add);
  }
  return target.finish();
}

/** Sets `low` to the address of the last abscissa at or before `AT`, or of the header if there is none. */
function emitBisection(target: FunctionWriter, last: number, low: number): void {
  const { code } = target;
  const [high, middle] = [target.newInteger(), target.newInteger()];
  target.copy(HEADER, low);
  target.copy(last, high);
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
  write(code, OP.get, AT);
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
