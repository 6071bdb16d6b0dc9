import { suggest, type WaverelaxError } from '@waverelax/model';
import { Cursor } from './cursor.ts';
import { type Declarations, parseDeclaration, parseType } from './declarations.ts';
import { Disciplines } from './disciplines.ts';
import { parseArgument, parseAttributes, parseBounds } from './expressions.ts';
import { parseStatement } from './statements.ts';
import type { TokenStream } from './token-stream.ts';
import type { AnalogFunction, Direction, ModuleTree, Named, Statement } from './tree.ts';

const UNSUPPORTED = new Set(
  `paramset connectmodule connectrules primitive config library always initial assign reg wire wreal tri task generate
  defparam specify event time realtime function for if case`.split(/\s+/),
);

export function parseModules(stream: TokenStream, deepest: number): ModuleTree[] {
  const cursor = new Cursor(stream, deepest);
  const disciplines = new Disciplines();
  const modules: ModuleTree[] = [];
  while (cursor.token.kind !== 'end') {
    parseAttributes(cursor);
    if (cursor.accept('nature')) disciplines.parseNature(cursor);
    else if (cursor.accept('discipline')) disciplines.parseDiscipline(cursor);
    else if (cursor.accept('module') || cursor.accept('macromodule')) modules.push(parseModule(cursor, disciplines));
    else if (UNSUPPORTED.has(cursor.token.text)) throw cursor.refusal(`The keyword ${cursor.token.text}`);
    else if (!cursor.accept(';')) throw cursor.expected('a module, a nature or a discipline');
  }
  return modules;
}

function parseModule(cursor: Cursor, disciplines: Disciplines): ModuleTree {
  const module: ModuleTree = {
    ...cursor.name('the name of the module'),
    ports: [],
    nets: [],
    branches: [],
    parameters: [],
    aliases: [],
    variables: [],
    functions: [],
    analog: [],
  };
  if (cursor.is('#')) throw cursor.refusal('A list of parameters before the ports');
  if (cursor.accept('(') && !cursor.accept(')')) parsePorts(cursor, module, disciplines);
  parseAttributes(cursor);
  cursor.expect(';');
  while (!cursor.accept('endmodule')) {
    if (!parseDeclaration(cursor, module) && !cursor.accept(';')) parseItem(cursor, module, disciplines);
  }
  return module;
}

const parseDirection = (cursor: Cursor): Direction | undefined =>
  (['input', 'output', 'inout'] as const).find((direction) => cursor.accept(direction));

/** The list may declare its ports, as in `(inout electrical a, b)`. */
function parsePorts(cursor: Cursor, module: ModuleTree, disciplines: Disciplines): void {
  let head: ReturnType<typeof parseNetHead> | undefined;
  cursor.list(() => {
    parseAttributes(cursor);
    if (parseDirection(cursor)) head = parseNetHead(cursor, disciplines);
    const port = cursor.name('the name of a port');
    module.ports.push(port);
    module.nets.push({ ...port, ...head });
  }, ')');
}

function parseNetHead(cursor: Cursor, disciplines: Disciplines): Omit<ModuleTree['nets'][number], keyof Named> {
  const discipline = disciplines.byName.get(cursor.token.text);
  if (discipline) cursor.take();
  return { discipline, bounds: parseBounds(cursor) };
}

function parseItem(cursor: Cursor, module: ModuleTree, disciplines: Disciplines): void {
  const isGround = cursor.accept('ground');
  if (isGround || parseDirection(cursor) || disciplines.byName.has(cursor.token.text)) {
    const { discipline, bounds } = parseNetHead(cursor, disciplines);
    cursor.list(() => {
      module.nets.push({ ...cursor.name(), bounds: parseBounds(cursor) ?? bounds, discipline, isGround });
      parseAttributes(cursor);
    }, ';');
  } else if (cursor.accept('branch')) {
    cursor.expect('(');
    const ends = cursor.list(() => parseArgument(cursor), ')');
    cursor.list(() => module.branches.push({ ...cursor.name(), ends }), ';');
  } else if (cursor.accept('aliasparam')) {
    const alias = cursor.name();
    cursor.expect('=');
    const target = cursor.token.kind === 'system' ? cursor.take().text : cursor.name().name;
    cursor.expect(';');
    module.aliases.push({ ...alias, target });
  } else if (cursor.accept('analog')) {
    if (cursor.accept('function')) module.functions.push(parseFunction(cursor));
    else module.analog.push(parseAnalog(cursor));
  } else {
    throw unknownItem(cursor, disciplines);
  }
}

function parseAnalog(cursor: Cursor): Statement {
  const { at } = cursor;
  if (!cursor.accept('initial')) return parseStatement(cursor);
  const events = [{ kind: 'call', at, name: 'initial_step', args: [] } as const];
  return { kind: 'event', at, events, body: parseStatement(cursor) };
}

function unknownItem(cursor: Cursor, disciplines: Disciplines): WaverelaxError {
  const { at, stream } = cursor;
  const { text } = cursor.token;
  if (UNSUPPORTED.has(text)) return cursor.refusal(`The keyword ${text} outside an analog block`);
  if (!cursor.atName) return cursor.expected('a declaration, an analog block or endmodule');
  if (stream.tokens[at + 1].text === '#' || stream.tokens[at + 2]?.text === '(') {
    return cursor.refusal(`An instance of ${text} within a module`, 'Connect the modules in a .subckt.');
  }
  const names = [...disciplines.byName.keys()];
  const hint = names.length === 0 ? 'Begin the file with `include "disciplines.vams".' : suggest(text, names);
  return stream.fault('unknown-name', `Unknown discipline ${text}`, at, hint);
}

function parseFunction(cursor: Cursor): AnalogFunction {
  const type = parseType(cursor) ?? 'real';
  const { at, name } = cursor.name('the name of the function');
  cursor.expect(';');
  const args: AnalogFunction['args'][number][] = [];
  const declarations: Declarations = { variables: [], parameters: [] };
  for (;;) {
    if (parseDeclaration(cursor, declarations)) continue;
    const direction = parseDirection(cursor);
    if (!direction) break;
    const argumentType = parseType(cursor);
    const bounds = parseBounds(cursor);
    for (const arg of cursor.list(() => cursor.name(), ';')) {
      args.push({ ...arg, direction });
      if (argumentType) declarations.variables.push({ ...arg, type: argumentType, bounds });
    }
  }
  const declared = new Set(declarations.variables.map((variable) => variable.name));
  for (const arg of args) if (!declared.has(arg.name)) declarations.variables.push({ ...arg, type: 'real' });
  const body: Statement[] = [];
  while (!cursor.accept('endfunction')) body.push(parseStatement(cursor));
  return { at, name, type, args, block: { kind: 'block', at, ...declarations, body } };
}
