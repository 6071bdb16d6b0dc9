import { type Code, F64, I32, OP, V128, writeInteger, writeUnsigned, writeZeroVector } from './encoding.ts';
import { MAX_PAGES } from './layout.ts';

/** Function signatures, by index in the type section. */
export const SIGNATURE = { unary: 0, binary: 1, kernel: 2, entry: 3, procedure: 4, routine: 5 } as const;

const FUNCTION_TYPE = 0x60;
const TYPES: Code[] = [
  [FUNCTION_TYPE, 1, F64, 1, F64],
  [FUNCTION_TYPE, 2, F64, F64, 1, F64],
  [FUNCTION_TYPE, 2, I32, I32, 0],
  [FUNCTION_TYPE, 1, I32, 0],
  [FUNCTION_TYPE, 0, 0],
  [FUNCTION_TYPE, 2, I32, V128, 0],
];
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = {
  types: 1,
  imports: 2,
  functions: 3,
  table: 4,
  globals: 6,
  exports: 7,
  elements: 9,
  code: 10,
} as const;
const KIND = { function: 0, memory: 2 } as const;
const SHARED_LIMITS = 3;
const FUNCTION_REFERENCE = 0x70;
const MUTABLE = 1;

export interface FunctionBody {
  readonly signature: number;
  /** The type of each local after the parameters. */
  readonly locals: readonly number[];
  readonly code: Code;
  readonly calls?: readonly DirectCall[];
}

/** The index of a function is known only when all imports are. It is then put in before this byte of the code. */
export interface DirectCall {
  readonly position: number;
  readonly callee: FunctionBody;
}

export interface Import {
  readonly name: string;
  readonly signature: number;
}

export interface ModuleParts {
  /** Functions of the host, which take the first function indices. */
  readonly imports: readonly Import[];
  /** What can be called by its place: functions of the module, and imports by their index. */
  readonly table: readonly (FunctionBody | number)[];
  readonly exports: Readonly<Record<string, FunctionBody>>;
  /** The type of each. All start at zero. */
  readonly globals: readonly number[];
}

/** Pieces of code in order. A kernel's is long, so they are joined only once, at the end. */
type Pieces = readonly Code[];

const lengthOf = (pieces: Pieces): number => pieces.reduce((total, piece) => total + piece.length, 0);

function unsigned(value: number): Code {
  const code: Code = [];
  writeUnsigned(code, value);
  return code;
}

const sized = (content: Pieces): Pieces => [unsigned(lengthOf(content)), ...content];
const text = (name: string): Code => sized([[...Buffer.from(name)]]).flat();
const vector = (items: Pieces): Pieces => [unsigned(items.length), ...items];
const section = (id: number, content: Pieces): Pieces => [[id], ...sized(content)];

function encodeBody({ locals, code, calls = [] }: FunctionBody, indexOf: (callee: FunctionBody) => Code): Pieces {
  const declarations = unsigned(locals.length);
  for (const type of locals) declarations.push(1, type);
  const pieces: Code[] = [declarations];
  let done = 0;
  for (const { position, callee } of calls) {
    pieces.push(code.slice(done, position), indexOf(callee));
    done = position;
  }
  return sized([...pieces, done > 0 ? code.slice(done) : code, [...OP.end]]);
}

function join(pieces: Pieces): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(lengthOf(pieces));
  let length = 0;
  for (const piece of pieces) {
    bytes.set(piece, length);
    length += piece.length;
  }
  return bytes;
}

function encodeGlobal(type: number): Code {
  const code = [type, MUTABLE];
  if (type === I32) writeInteger(code, 0);
  else writeZeroVector(code);
  return code.concat(OP.end);
}

/** A module that imports `host.memory` and the named functions of `host`. */
export function assemble({ imports, table, exports, globals }: ModuleParts): Uint8Array<ArrayBuffer> {
  const reached = new Set([...table, ...Object.values(exports)].filter((entry) => typeof entry !== 'number'));
  for (const { calls = [] } of reached) for (const { callee } of calls) reached.add(callee);
  const bodies = [...reached];
  const indices = new Map(bodies.map((body, k) => [body, imports.length + k]));
  const indexOf = (entry: FunctionBody | number): Code =>
    unsigned(typeof entry === 'number' ? entry : (indices.get(entry) as number));
  const imported = imports.map(({ name, signature }) => text('host').concat(text(name), KIND.function, signature));
  const memory = text('host').concat(text('memory'), KIND.memory, SHARED_LIMITS, 0, unsigned(MAX_PAGES));
  const tableSize = unsigned(table.length);
  const exported = Object.entries(exports).map(([name, body]) => text(name).concat(KIND.function, indexOf(body)));
  const tableContents = vector(table.map(indexOf)).flat();

  return join([
    HEADER,
    ...section(SECTION.types, vector(TYPES)),
    ...section(SECTION.imports, vector([...imported, memory])),
    ...section(SECTION.functions, vector(bodies.map(({ signature }) => [signature]))),
    ...section(SECTION.table, vector([[FUNCTION_REFERENCE, 1, ...tableSize, ...tableSize]])),
    ...section(SECTION.globals, vector(globals.map(encodeGlobal))),
    ...section(SECTION.exports, vector(exported)),
    ...section(SECTION.elements, vector([[0, ...OP.i32Const, 0, ...OP.end].concat(tableContents)])),
    ...section(SECTION.code, [unsigned(bodies.length), ...bodies.flatMap((body) => encodeBody(body, indexOf))]),
  ]);
}
