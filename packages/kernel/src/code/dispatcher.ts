import { type Code, I32, OP, write, writeAccess, writeInteger, writeZeroVector } from '../wasm/encoding.ts';
import { CALL, type Layout, PROGRAM } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';

const PROGRAM_ADDRESS = 0;
const CURSOR = 1;
const LIMIT = 2;

/**
 * Emits `entry(program)`: clears the results and makes the program's calls, so that a whole evaluation
 * crosses from JavaScript once. In the table, each kernel is followed by its twin with the Jacobian.
 */
export function emitDispatcher(layout: Layout, withJacobian: boolean, withCharges: boolean): FunctionBody {
  const code: Code = [];
  emitClear(code, PROGRAM.residuals, layout.residuals);
  if (withJacobian) emitClear(code, PROGRAM.matrix, layout.matrix);
  if (withCharges) emitClear(code, PROGRAM.charges, layout.charges);
  if (withCharges && withJacobian) emitClear(code, PROGRAM.capacitances, layout.capacitances);

  write(code, OP.get, PROGRAM_ADDRESS);
  writeInteger(code, PROGRAM.calls);
  write(code, OP.i32Add);
  emitLoop(code, PROGRAM.end, CALL.bytes, () => {
    for (const field of [CALL.records, CALL.recordsEnd, CALL.kernel]) {
      write(code, OP.get, CURSOR);
      writeAccess(code, OP.i32Load, field);
    }
    writeInteger(code, Number(withJacobian));
    write(code, OP.i32Add);
    write(code, OP.callIndirect, SIGNATURE.kernel, 0);
  });
  return { signature: SIGNATURE.entry, locals: [I32, I32], code };
}

/** A loop rather than `memory.fill`, which leaves compiled code and would dominate a small subsystem. */
function emitClear(code: Code, lengthField: number, base: number): void {
  writeInteger(code, 0);
  emitLoop(code, lengthField, 16, () => {
    write(code, OP.get, CURSOR);
    writeZeroVector(code);
    writeAccess(code, OP.v128Store, base);
  });
}

/** Steps the cursor from the value on the stack up to the program's field `limitField`. */
function emitLoop(code: Code, limitField: number, stride: number, emitBody: () => void): void {
  write(code, OP.set, CURSOR);
  write(code, OP.get, PROGRAM_ADDRESS);
  writeAccess(code, OP.i32Load, limitField);
  write(code, OP.set, LIMIT);
  write(code, OP.block);
  write(code, OP.loop);
  write(code, OP.get, CURSOR);
  write(code, OP.get, LIMIT);
  write(code, OP.i32AtLeastUnsigned);
  write(code, OP.branchIf, 1);
  emitBody();
  write(code, OP.get, CURSOR);
  writeInteger(code, stride);
  write(code, OP.i32Add);
  write(code, OP.set, CURSOR);
  write(code, OP.branch, 0);
  write(code, OP.end);
  write(code, OP.end);
}
