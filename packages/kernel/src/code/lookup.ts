/** Reads the tables of `lookup` from memory, with the results of `tableValue` and `tableSlope`. */
import { ARITHMETIC, type Code, OP, write, writeAccess, writeInteger, writeZeroDouble } from '../wasm/encoding.ts';
import { CONTROL, type Lanes } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';
import { FunctionWriter } from './function-writer.ts';
import type { ModuleWriter } from './module-writer.ts';

export type TableOp = 'lookup' | 'lookupSlope';

const DOUBLE_BYTES = 8;
const LOG_DOUBLE_BYTES = 3;

/** Pushes the value or the slope of a table. Both `table` and `at` are locals. */
export function emitLookup(target: FunctionWriter, op: TableOp, lanes: Lanes, table: number, at: number): void {
  const { code, module } = target;
  const header = target.takeVector();
  writeInteger(code, 0);
  writeAccess(code, OP.v128LoadSplat, CONTROL.tables);
  target.applyLocal('add', table);
  write(code, OP.set, header);

  const search = module.functionNamed(op, () => searchFunction(module, op));
  const emitSearch = (): void =>
    target.pushByLane(lanes, (lane) => {
      pushAddress(code, header, lane);
      target.pushLane(at, lane);
      target.call(search);
    });
  if (op === 'lookup') emitElementOr(target, lanes, header, at, emitSearch);
  else emitSearch();
  target.release(header);
}

/** An element of an array needs no search. */
function emitElementOr(target: FunctionWriter, lanes: Lanes, header: number, at: number, otherwise: () => void): void {
  const { code } = target;
  const temporaries = target.takeVectors(4);
  const [count, index, beforeOrdinates, beforeElement] = temporaries;
  write(code, OP.get, at);
  gather(code, lanes, header, 0);
  write(code, OP.tee, count);
  target.apply('sub', 1);
  write(code, ARITHMETIC.min);
  write(code, OP.set, index);

  // A place is rounded to a whole number, so only a whole index comes back from it.
  write(code, OP.get, header);
  target.applyLocal('add', count);
  write(code, OP.tee, beforeOrdinates);
  target.applyLocal('add', index);
  write(code, OP.tee, beforeElement);
  target.applyLocal('sub', beforeOrdinates);
  // No negative index equals this, and so none into a table that is no array.
  write(code, ARITHMETIC.abs);
  target.applyLocal('notEqual', index);
  write(code, OP.anyTrue);
  write(code, OP.ifVector);
  otherwise();
  write(code, OP.else);
  gather(code, lanes, beforeElement, DOUBLE_BYTES);
  write(code, OP.end);
  target.release(...temporaries);
}

/** The local holds places, as `CONTROL.tables` does. */
function pushAddress(code: Code, places: number, lane: number): void {
  write(code, OP.get, places);
  write(code, OP.extractInteger, 2 * lane);
  writeInteger(code, LOG_DOUBLE_BYTES);
  write(code, OP.i32ShiftLeft);
}

function gather(code: Code, lanes: Lanes, places: number, offset: number): void {
  if (lanes === 2) pushAddress(code, places, 1);
  pushAddress(code, places, 0);
  writeAccess(code, OP.v128LoadSplat, offset);
  if (lanes === 1) return;
  writeAccess(code, OP.v128LoadLane, offset);
  code.push(1);
}

const HEADER = 0;
const AT = 1;

/** Emits `search(header, at)`, given the address of a table. */
function searchFunction(module: ModuleWriter, op: TableOp): FunctionBody {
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
