/** Reads the tables of `lookup` from memory. An array, whose abscissae are 0, 1, 2 and so on, needs no search. */
import { ARITHMETIC, type Code, OP, write, writeAccess, writeInteger } from '../wasm/encoding.ts';
import { CONTROL, DOUBLE_BYTES, type Lanes, LOG_DOUBLE_BYTES } from '../wasm/layout.ts';
import type { FunctionWriter } from './function-writer.ts';
import { emitSearch, type TableOp } from './table-search.ts';

/** Pushes the value or the slope of a table. Both `table` and `at` are locals. */
export function emitLookup(target: FunctionWriter, op: TableOp, lanes: Lanes, table: number, at: number): void {
  const { code } = target;
  const header = target.takeVector();
  writeInteger(code, 0);
  writeAccess(code, OP.v128LoadSplat, CONTROL.tables);
  target.applyLocal('add', table);
  write(code, OP.set, header);

  const search = (): void =>
    target.pushByLane(lanes, (lane) => {
      pushAddress(code, header, lane);
      emitSearch(target, op, () => target.pushLane(at, lane));
    });
  if (op === 'lookup') emitElementOr(target, lanes, header, at, search);
  else search();
  target.release(header);
}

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
