import { locate, type SourceFile, WaverelaxError } from '@waverelax/model';

/** An `invalid` token is an error only if it reaches the parser, since `ifdef may skip any text. */
export type TokenKind = 'name' | 'system' | 'directive' | 'number' | 'string' | 'symbol' | 'invalid' | 'end';

export interface Token {
  readonly kind: TokenKind;
  /** As written, with any quotes, backtick or dollar sign. */
  readonly text: string;
  readonly file: SourceFile;
  readonly offset: number;
  /** Whether a line ends before it with no backslash, which ends the text of a macro. */
  readonly startsLine: boolean;
}

const NAME = /[a-zA-Z_][\w$]*|\\\S+/y;
const PREFIXED_NAME = /[$`][a-zA-Z_][\w$]*/y;
const NUMBER = /\d*'[sS]?[bodhBODH]\w+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d+)(?:[eE][-+]?\d+|[TGMKkmunpfa](?![\w$]))?/y;
const STRING = /"(?:[^"\\\n]+(?![^"\\\n])|\\[\s\S])*"/y;
const SYMBOL = /<\+|<<<?|>>>?|[<>]=|[=!]==?|&&|\|\||\*\*|\(\*|\*\)|~\^|\^~|'\{|[-+*/%<>=!~&|^?:;,.()[\]{}@#]/y;
const CONTINUATION = /\\[ \t\r]*\n/y;
const PATTERNS: readonly (readonly [TokenKind, RegExp])[] = [
  ['name', NAME],
  ['number', NUMBER],
  ['symbol', SYMBOL],
  ['string', STRING],
];

function matchEnd(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
}

function scan(file: SourceFile, offset: number, startsLine: boolean): Token {
  const { text } = file;
  for (const [kind, pattern] of PATTERNS) {
    const end = matchEnd(pattern, text, offset);
    if (end > offset) return { kind, text: text.slice(offset, end), file, offset, startsLine };
  }
  const end = matchEnd(PREFIXED_NAME, text, offset);
  if (end === offset) return { kind: 'invalid', text: text[offset], file, offset, startsLine };
  return {
    kind: text[offset] === '$' ? 'system' : 'directive',
    text: text.slice(offset, end),
    file,
    offset,
    startsLine,
  };
}

/** A backslash at the end of a comment continues a macro all the same, so it is left to be read. */
function lineCommentEnd(text: string, start: number): number {
  const lineEnd = text.indexOf('\n', start);
  if (lineEnd < 0) return text.length;
  const comment = text.slice(start, lineEnd).trimEnd();
  return comment.endsWith('\\') ? start + comment.length - 1 : lineEnd;
}

function blockCommentEnd(file: SourceFile, start: number): number {
  const closing = file.text.indexOf('*/', start + 2);
  if (closing >= 0) return closing + 2;
  throw new WaverelaxError('syntax', 'This comment is never closed', { location: locate(file, start) });
}

export function tokenize(file: SourceFile): Token[] {
  const { text } = file;
  const tokens: Token[] = [];
  let startsLine = true;
  for (let k = 0; k < text.length; ) {
    const character = text[k];
    if (character <= ' ' || character === '\u00a0') {
      startsLine ||= character === '\n';
      k++;
    } else if (character === '/' && text[k + 1] === '/') {
      k = lineCommentEnd(text, k);
    } else if (character === '/' && text[k + 1] === '*') {
      k = blockCommentEnd(file, k);
    } else if (character === '\\' && matchEnd(CONTINUATION, text, k) > k) {
      k = CONTINUATION.lastIndex;
    } else {
      const token = scan(file, k, startsLine);
      tokens.push(token);
      startsLine = false;
      k += token.text.length;
    }
  }
  return tokens;
}

const SCALE_EXPONENTS = { T: 12, G: 9, M: 6, K: 3, k: 3, m: -3, u: -6, n: -9, p: -12, f: -15, a: -18 } as const;
const RADIX_PREFIXES: Readonly<Record<string, string>> = { b: '0b', o: '0o', d: '', h: '0x' };

/** The value is NaN if the digits do not suit the base. */
export function numberOf(written: string): { value: number; isInteger: boolean } {
  const text = written.replaceAll('_', '');
  const based = /'s?(.)(.*)/.exec(text.toLowerCase());
  if (based) return { value: Number(RADIX_PREFIXES[based[1]] + based[2]), isInteger: true };
  const exponent = SCALE_EXPONENTS[text.at(-1) as keyof typeof SCALE_EXPONENTS];
  if (exponent) return { value: Number(`${text.slice(0, -1)}e${exponent}`), isInteger: false };
  return { value: Number(text), isInteger: /^\d+$/.test(text) };
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', '\n': '' };

export const stringOf = (written: string): string =>
  written.slice(1, -1).replace(/\\([\s\S])/g, (_, character) => ESCAPES[character] ?? character);
