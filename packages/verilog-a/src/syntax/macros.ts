import type { Token } from './lexer.ts';

export interface Macro {
  /** Undefined if it takes no brackets. */
  readonly parameters: readonly string[] | undefined;
  readonly body: readonly Token[];
}

const OPENING = new Set(['(', '[', '{', "'{", '(*']);
const CLOSING = new Set([')', ']', '}', '*)']);

/** The index after the last token on the line of `tokens[first]`. */
export function lineEnd(tokens: readonly Token[], first: number): number {
  let end = first + 1;
  while (end < tokens.length && !tokens[end].startsLine) end++;
  return end;
}

/** The lists between the commas of the bracket at `open`, and the index after it. Undefined if it is never closed. */
export function readArguments(tokens: readonly Token[], open: number): { args: Token[][]; end: number } | undefined {
  if (tokens[open]?.text !== '(') return undefined;
  const args: Token[][] = [[]];
  for (let k = open + 1, depth = 0; k < tokens.length; k++) {
    const token = tokens[k];
    if (token.kind === 'symbol') {
      if (OPENING.has(token.text)) depth++;
      else if (CLOSING.has(token.text) && depth-- === 0) return { args, end: k + 1 };
    }
    if (depth === 0 && token.text === ',') args.push([]);
    else args[args.length - 1].push(token);
  }
  return undefined;
}

/** Reads what follows the name in a `define. Undefined if its parameters are not a list of names. */
export function readMacro(name: Token, rest: readonly Token[]): Macro | undefined {
  const hasParameters = rest[0]?.text === '(' && rest[0].offset === name.offset + name.text.length;
  if (!hasParameters) return { parameters: undefined, body: rest };
  const list = readArguments(rest, 0);
  if (!list) return undefined;
  const body = rest.slice(list.end);
  if (list.end === 2) return { parameters: [''], body };
  if (!list.args.every((arg) => arg.length === 1 && arg[0].kind === 'name')) return undefined;
  return { parameters: list.args.map(([parameter]) => parameter.text), body };
}

/** The body with the arguments in place. `count` is told of tokens before they are stored. */
export function substituted(macro: Macro, args: readonly Token[][], count: (tokens: number) => void): Token[] {
  const byName = new Map(macro.parameters?.map((name, k) => [name, args[k]]));
  const tokens: Token[] = [];
  count(macro.body.length);
  for (const token of macro.body) {
    const arg = token.kind === 'name' ? byName.get(token.text) : undefined;
    if (arg) {
      count(arg.length);
      for (const part of arg) tokens.push(part);
    } else {
      tokens.push(token);
    }
  }
  return tokens;
}
