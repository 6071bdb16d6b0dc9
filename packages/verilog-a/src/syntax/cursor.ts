import type { WaverelaxError } from '@waverelax/model';
import type { Token } from './lexer.ts';
import type { Position, TokenStream } from './token-stream.ts';
import type { Named } from './tree.ts';

/** The words that shape statements and declarations. The other reserved words of Verilog-AMS may serve as names. */
const KEYWORDS = new Set(
  `module endmodule analog begin end if else case endcase default for while repeat function endfunction parameter
  localparam aliasparam real integer genvar input output inout branch`.split(/\s+/),
);

/** The parser's place in the tokens. */
export class Cursor {
  at: Position = 0;
  token: Token;
  readonly stream: TokenStream;
  private readonly deepest: number;
  private depth = 0;

  constructor(stream: TokenStream, deepest: number) {
    this.stream = stream;
    this.deepest = deepest;
    this.token = stream.tokens[0];
  }

  get atName(): boolean {
    return this.token.kind === 'name' && !KEYWORDS.has(this.token.text);
  }

  take(): Token {
    const { token } = this;
    if (token.kind !== 'end') this.token = this.stream.tokens[++this.at];
    return token;
  }

  is(text: string): boolean {
    return this.token.text === text;
  }

  accept(text: string): boolean {
    if (this.token.text !== text) return false;
    this.take();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`"${text}"`);
  }

  name(what = 'a name'): Named {
    if (!this.atName) throw this.expected(what);
    return { at: this.at, name: this.take().text };
  }

  /** Items between commas, and then `closing`. */
  list<Item>(item: () => Item, closing: string): Item[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    this.expect(closing);
    return items;
  }

  /** Every recursion of the parser passes through here. */
  nested<Tree>(parse: (cursor: Cursor) => Tree): Tree {
    if (++this.depth > this.deepest) {
      throw this.stream.fault('limit-exceeded', `The text nests more than ${this.deepest} deep`, this.at);
    }
    const tree = parse(this);
    this.depth--;
    return tree;
  }

  /** The tokens from `start` up to here, with spaces only between words. */
  textFrom(start: Position): string {
    const words = this.stream.tokens.slice(start, this.at).map(({ text }) => text);
    return words.map((word) => (word === 'from' || word === 'exclude' ? ` ${word} ` : word)).join('');
  }

  expected(what: string): WaverelaxError {
    const found = this.token.kind === 'end' ? 'the end of the file' : this.token.text;
    return this.stream.fault('syntax', `Expected ${what}, not ${found}`, this.at);
  }

  refusal(what: string, hint?: string): WaverelaxError {
    return this.stream.refusal(what, this.at, hint);
  }
}
