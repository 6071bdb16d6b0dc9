import type { Cursor } from './cursor.ts';
import { type Declarations, parseDeclaration } from './declarations.ts';
import { parseAttributes, parseBracketed, parseExpression, parseReferenceOrCall } from './expressions.ts';
import type { Position } from './token-stream.ts';
import type { Assignment, Block, Call, Case, Statement } from './tree.ts';

const UNSUPPORTED = new Set([
  'casex',
  'casez',
  'forever',
  'disable',
  'break',
  'continue',
  'return',
  'generate',
  'fork',
]);

export const parseStatement = (cursor: Cursor): Statement => cursor.nested(statement);

function statement(cursor: Cursor): Statement {
  parseAttributes(cursor);
  const { at } = cursor;
  if (cursor.accept(';')) return { kind: 'block', at, variables: [], parameters: [], body: [] };
  if (cursor.accept('begin')) return block(cursor, at);
  if (cursor.accept('case')) return caseStatement(cursor, at);
  if (cursor.accept('for')) return forLoop(cursor, at);
  if (cursor.accept('if')) {
    const condition = parseBracketed(cursor);
    const body = parseStatement(cursor);
    return { kind: 'if', at, condition, body, otherwise: cursor.accept('else') ? parseStatement(cursor) : undefined };
  }
  if (cursor.accept('while')) {
    return { kind: 'loop', at, condition: parseBracketed(cursor), body: parseStatement(cursor) };
  }
  if (cursor.accept('repeat')) {
    return { kind: 'repeat', at, count: parseBracketed(cursor), body: parseStatement(cursor) };
  }
  if (cursor.accept('@')) return { kind: 'event', at, events: events(cursor), body: parseStatement(cursor) };
  if (UNSUPPORTED.has(cursor.token.text)) throw cursor.refusal(`The statement ${cursor.token.text}`);
  const simple = simpleStatement(cursor);
  cursor.expect(';');
  return simple;
}

/** An assignment, a contribution, a system task, or a call for the sake of its outputs. */
function simpleStatement(cursor: Cursor): Statement {
  if (!cursor.atName && cursor.token.kind !== 'system') throw cursor.expected('a statement');
  const target = parseReferenceOrCall(cursor);
  const { at } = target;
  if (target.kind === 'reference') {
    cursor.expect('=');
    return { kind: 'assignment', at, target, value: parseExpression(cursor) };
  }
  if (target.name.startsWith('$') || cursor.is(';')) return target;
  if (cursor.is(':')) throw cursor.refusal('An indirect contribution');
  cursor.expect('<+');
  return { kind: 'contribution', at, target, value: parseExpression(cursor) };
}

function assignment(cursor: Cursor): Assignment {
  const found = simpleStatement(cursor);
  if (found.kind !== 'assignment') throw cursor.stream.fault('syntax', 'Expected an assignment', found.at);
  return found;
}

function block(cursor: Cursor, at: Position): Block {
  if (cursor.accept(':')) cursor.name('the name of the block');
  const declarations: Declarations = { variables: [], parameters: [] };
  const body: Statement[] = [];
  while (!cursor.accept('end')) {
    if (body.length > 0 || !parseDeclaration(cursor, declarations)) body.push(parseStatement(cursor));
  }
  return { kind: 'block', at, ...declarations, body };
}

function forLoop(cursor: Cursor, at: Position): Statement {
  cursor.expect('(');
  const start = assignment(cursor);
  cursor.expect(';');
  const condition = parseExpression(cursor);
  cursor.expect(';');
  const step = assignment(cursor);
  cursor.expect(')');
  return { kind: 'loop', at, start, condition, step, body: parseStatement(cursor) };
}

function caseStatement(cursor: Cursor, at: Position): Case {
  const subject = parseBracketed(cursor);
  const arms: Case['arms'][number][] = [];
  let otherwise: Statement | undefined;
  while (!cursor.accept('endcase')) {
    if (!otherwise && cursor.accept('default')) {
      cursor.accept(':');
      otherwise = parseStatement(cursor);
    } else {
      arms.push({ labels: cursor.list(() => parseExpression(cursor), ':'), body: parseStatement(cursor) });
    }
  }
  return { kind: 'case', at, subject, arms, otherwise };
}

function events(cursor: Cursor): Call[] {
  const found: Call[] = [];
  cursor.expect('(');
  do {
    if (cursor.is('posedge') || cursor.is('negedge')) throw cursor.refusal(`The digital event ${cursor.token.text}`);
    if (!cursor.atName) throw cursor.expected('an event');
    const event = parseReferenceOrCall(cursor);
    found.push(event.kind === 'call' ? event : { kind: 'call', at: event.at, name: event.name, args: [] });
  } while (cursor.accept('or') || cursor.accept(','));
  cursor.expect(')');
  return found;
}
