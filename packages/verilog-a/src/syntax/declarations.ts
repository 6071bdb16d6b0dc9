/** Variables and parameters, which modules, functions and named blocks all declare. */
import type { Cursor } from './cursor.ts';
import { parseAttributes, parseBounds, parseExpression } from './expressions.ts';
import type { Expression, Interval, Parameter, ValueType, Variable } from './tree.ts';

export interface Declarations {
  readonly variables: Variable[];
  readonly parameters: Parameter[];
}

export function parseType(cursor: Cursor): ValueType | undefined {
  return (['real', 'integer', 'string'] as const).find((type) => cursor.accept(type));
}

/** Reads attributes, and then one declaration if there is one. Returns whether there was. */
export function parseDeclaration(cursor: Cursor, into: Declarations): boolean {
  const isOfInstance = parseAttributes(cursor);
  const isLocal = cursor.accept('localparam');
  if (isLocal || cursor.accept('parameter')) {
    const type = parseType(cursor);
    cursor.list(() => into.parameters.push(parseParameter(cursor, type, isLocal, isOfInstance)), ';');
    return true;
  }
  const isGenvar = cursor.accept('genvar');
  const type = isGenvar ? 'integer' : parseType(cursor);
  if (type) cursor.list(() => into.variables.push(parseVariable(cursor, type, isGenvar)), ';');
  return type !== undefined;
}

function parseVariable(cursor: Cursor, type: ValueType, isGenvar: boolean): Variable {
  const { at, name } = cursor.name();
  const bounds = parseBounds(cursor);
  const initial = cursor.accept('=') ? parseExpression(cursor) : undefined;
  parseAttributes(cursor);
  return { at, name, type, isGenvar, bounds, initial };
}

function parseParameter(cursor: Cursor, type: ValueType | undefined, isLocal: boolean, isMarked: boolean): Parameter {
  const leadingBounds = parseBounds(cursor);
  const { at, name } = cursor.name();
  const bounds = parseBounds(cursor) ?? leadingBounds;
  cursor.expect('=');
  const initial = parseExpression(cursor);
  const allowed: Interval[] = [];
  const excluded: Interval[] = [];
  const rangeStart = cursor.at;
  while (cursor.is('from') || cursor.is('exclude')) {
    const intervals = cursor.take().text === 'from' ? allowed : excluded;
    for (const interval of parseRange(cursor)) intervals.push(interval);
  }
  const rangeText = cursor.textFrom(rangeStart).trim();
  // Older models put the attributes last.
  const isOfInstance = parseAttributes(cursor) || isMarked;
  return { at, name, type, isLocal, isOfInstance, bounds, initial, allowed, excluded, rangeText };
}

const only = (value: Expression): Interval => ({ low: value, high: value, includesLow: true, includesHigh: true });

function parseRange(cursor: Cursor): Interval[] {
  const includesLow = cursor.accept('[');
  if (!includesLow && !cursor.accept('(')) {
    const value = parseExpression(cursor);
    return value.kind === 'list' ? value.items.map(only) : [only(value)];
  }
  const low = parseExpression(cursor);
  if (!includesLow && cursor.accept(')')) return [only(low)];
  cursor.expect(':');
  const high = parseExpression(cursor);
  const includesHigh = cursor.accept(']');
  if (!includesHigh) cursor.expect(')');
  return [{ low, high, includesLow, includesHigh }];
}
