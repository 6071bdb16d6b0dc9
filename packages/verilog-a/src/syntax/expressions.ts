import type { Cursor } from './cursor.ts';
import { numberOf, stringOf } from './lexer.ts';
import type { Bounds, Call, Expression, Reference } from './tree.ts';

/** From the loosest to the tightest. All associate to the left. */
const LEVELS = ['||', '&&', '|', '^ ^~ ~^', '&', '== != === !==', '< <= > >=', '<< >> <<< >>>', '+ -', '* / %', '**'];
const PRECEDENCE = new Map(LEVELS.flatMap((level, k) => level.split(' ').map((operator) => [operator, k + 1])));
const UNARY = new Set(['+', '-', '!', '~']);

export const parseExpression = (cursor: Cursor): Expression => cursor.nested(conditional);

function conditional(cursor: Cursor): Expression {
  const condition = binary(cursor, 1);
  const { at } = cursor;
  if (!cursor.accept('?')) return condition;
  const whenTrue = parseExpression(cursor);
  cursor.expect(':');
  return { kind: 'conditional', at, condition, whenTrue, whenFalse: parseExpression(cursor) };
}

function binary(cursor: Cursor, loosest: number): Expression {
  let left = unary(cursor);
  for (;;) {
    const { at } = cursor;
    const precedence = PRECEDENCE.get(cursor.token.text) ?? 0;
    if (precedence < loosest) return left;
    const operator = cursor.take().text;
    left = { kind: 'binary', at, operator, left, right: binary(cursor, precedence + 1) };
  }
}

function unary(cursor: Cursor): Expression {
  if (cursor.token.kind !== 'symbol' || !UNARY.has(cursor.token.text)) return primary(cursor);
  return { kind: 'unary', at: cursor.at, operator: cursor.take().text, operand: cursor.nested(unary) };
}

function primary(cursor: Cursor): Expression {
  const { at, token } = cursor;
  if (cursor.atName || token.kind === 'system') return parseReferenceOrCall(cursor);
  if (token.kind === 'string') return { kind: 'string', at, text: stringOf(cursor.take().text) };
  if (token.kind === 'number') {
    const { value, isInteger } = numberOf(token.text);
    if (!Number.isFinite(value)) throw cursor.expected('a finite number');
    cursor.take();
    return { kind: 'number', at, value, isInteger };
  }
  if (cursor.accept('{') || cursor.accept("'{")) {
    return { kind: 'list', at, items: cursor.list(() => parseExpression(cursor), '}') };
  }
  if (cursor.is('(')) return parseBracketed(cursor);
  throw cursor.expected('an expression');
}

export function parseBracketed(cursor: Cursor): Expression {
  cursor.expect('(');
  const inner = parseExpression(cursor);
  cursor.expect(')');
  return inner;
}

export function parseReferenceOrCall(cursor: Cursor): Reference | Call {
  const { at } = cursor;
  const { kind, text: name } = cursor.take();
  if (cursor.is('.')) throw cursor.refusal('A hierarchical name');
  if (cursor.accept('(')) {
    return { kind: 'call', at, name, args: cursor.accept(')') ? [] : cursor.list(() => parseArgument(cursor), ')') };
  }
  if (kind === 'system') return { kind: 'call', at, name, args: [] };
  if (!cursor.accept('[')) return { kind: 'reference', at, name, index: undefined };
  const index = parseExpression(cursor);
  cursor.expect(']');
  if (cursor.is('[')) throw cursor.refusal('An array of several dimensions');
  return { kind: 'reference', at, name, index };
}

export function parseArgument(cursor: Cursor): Expression {
  if (!cursor.accept('<')) return parseExpression(cursor);
  const port = cursor.name('the name of a port');
  cursor.expect('>');
  return { kind: 'port', ...port };
}

export function parseBounds(cursor: Cursor): Bounds | undefined {
  if (!cursor.accept('[')) return undefined;
  const first = parseExpression(cursor);
  cursor.expect(':');
  const last = parseExpression(cursor);
  cursor.expect(']');
  if (cursor.is('[')) throw cursor.refusal('An array of several dimensions');
  return [first, last];
}

/** Reads any `(* name = value, ... *)`. Returns whether they say `type = "instance"`, the only one with an effect. */
export function parseAttributes(cursor: Cursor): boolean {
  let isOfInstance = false;
  while (cursor.accept('(*')) {
    while (!cursor.accept('*)')) {
      if (cursor.token.kind !== 'name') throw cursor.expected('the name of an attribute');
      const name = cursor.take().text;
      const value = cursor.accept('=') ? parseExpression(cursor) : undefined;
      isOfInstance ||= name === 'type' && value?.kind === 'string' && value.text === 'instance';
      cursor.accept(',');
    }
  }
  return isOfInstance;
}
