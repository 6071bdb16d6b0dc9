// The part of the WebAssembly binary format (core specification 2.0, chapter 5) that kernels use. Bytes are
// written directly because loading and running a text assembler would take longer than a small simulation.

/** Bytes of code, appended to as they are emitted. */
export type Code = number[];

export const I32 = 0x7f;
export const F64 = 0x7c;
export const V128 = 0x7b;

export const OP = {
  unreachable: [0x00],
  block: [0x02, 0x40],
  blockDouble: [0x02, F64],
  loop: [0x03, 0x40],
  if: [0x04, 0x40],
  ifVector: [0x04, V128],
  else: [0x05],
  end: [0x0b],
  branch: [0x0c],
  branchIf: [0x0d],
  call: [0x10],
  callIndirect: [0x11],
  get: [0x20],
  set: [0x21],
  tee: [0x22],
  globalGet: [0x23],
  globalSet: [0x24],
  i32Load: [0x28],
  f64Load: [0x2b],
  f64Store: [0x39],
  i32Const: [0x41],
  f64Const: [0x44],
  i32IsZero: [0x45],
  i32Equal: [0x46],
  i32Less: [0x48],
  i32LessUnsigned: [0x49],
  i32AtLeastUnsigned: [0x4f],
  f64Equal: [0x61],
  f64LessEqual: [0x65],
  i32Add: [0x6a],
  i32Sub: [0x6b],
  i32Mul: [0x6c],
  i32And: [0x71],
  i32ShiftLeft: [0x74],
  i32ShiftRight: [0x76],
  f64Abs: [0x99],
  f64Add: [0xa0],
  f64Sub: [0xa1],
  f64Mul: [0xa2],
  f64Div: [0xa3],
  integerToF64: [0xb7],
  f64ToNatural: [0xfc, 0x03],
  v128Load: [0xfd, 0x00],
  v128LoadSplat: [0xfd, 0x0a],
  v128Store: [0xfd, 0x0b],
  v128Const: [0xfd, 0x0c],
  splat: [0xfd, 0x14],
  extractInteger: [0xfd, 0x1b],
  extractLane: [0xfd, 0x21],
  replaceLane: [0xfd, 0x22],
  v128Not: [0xfd, 0x4d],
  v128And: [0xfd, 0x4e],
  v128AndNot: [0xfd, 0x4f],
  v128Or: [0xfd, 0x50],
  bitSelect: [0xfd, 0x52],
  anyTrue: [0xfd, 0x53],
  v128LoadLane: [0xfd, 0x57],
  allTrue: [0xfd, 0xc3, 0x01],
  shiftLeft: [0xfd, 0xcb, 0x01],
  shiftRight: [0xfd, 0xcd, 0x01],
  i64x2Add: [0xfd, 0xce, 0x01],
  i64x2Sub: [0xfd, 0xd1, 0x01],
} as const;

/** Operations on two doubles at once. `min` and `max` are the processor's own, which are several times faster. */
export const ARITHMETIC: Readonly<Record<string, readonly number[]>> = {
  equal: [0xfd, 0x47],
  notEqual: [0xfd, 0x48],
  less: [0xfd, 0x49],
  lessEqual: [0xfd, 0x4b],
  floor: [0xfd, 0x75],
  abs: [0xfd, 0xec, 0x01],
  neg: [0xfd, 0xed, 0x01],
  sqrt: [0xfd, 0xef, 0x01],
  add: [0xfd, 0xf0, 0x01],
  sub: [0xfd, 0xf1, 0x01],
  mul: [0xfd, 0xf2, 0x01],
  div: [0xfd, 0xf3, 0x01],
  min: [0xfd, 0xf6, 0x01],
  max: [0xfd, 0xf7, 0x01],
};

export function writeUnsigned(code: Code, value: number): void {
  let rest = value >>> 0;
  while (rest >= 0x80) {
    code.push((rest & 0x7f) | 0x80);
    rest >>>= 7;
  }
  code.push(rest);
}

/** Appends an instruction and its unsigned immediates. */
export function write(code: Code, opcode: readonly number[], first?: number, second?: number): void {
  for (let k = 0; k < opcode.length; k++) code.push(opcode[k]);
  if (first !== undefined) writeUnsigned(code, first);
  if (second !== undefined) writeUnsigned(code, second);
}

/** Appends a load or store at the address on the stack plus `offset`. */
export function writeAccess(code: Code, opcode: readonly number[], offset: number): void {
  const alignment = opcode === OP.i32Load ? 2 : 3;
  write(code, opcode, alignment, offset);
}

/** Appends a 32-bit integer constant. Its immediate is signed, and ends once the rest only repeats the sign. */
export function writeInteger(code: Code, value: number): void {
  write(code, OP.i32Const);
  let rest = value | 0;
  while (rest < -0x40 || rest >= 0x40) {
    code.push((rest & 0x7f) | 0x80);
    rest >>= 7;
  }
  code.push(rest & 0x7f);
}

export function writeZeroDouble(code: Code): void {
  write(code, OP.f64Const);
  for (let k = 0; k < 8; k++) code.push(0);
}

export function writeZeroVector(code: Code): void {
  write(code, OP.v128Const);
  for (let k = 0; k < 16; k++) code.push(0);
}
