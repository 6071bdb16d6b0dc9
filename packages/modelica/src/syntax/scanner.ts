import type { SourceFile, WaverelaxError } from '@waverelax/model';
import type { Budget } from '../diagnostics/budget.ts';
import { fault, type Place } from '../diagnostics/faults.ts';

export interface Token extends Place {
  /** For a keyword or a symbol, its own text. */
  readonly kind: 'name' | 'number' | 'string' | 'eof' | (string & {});
  readonly text: string;
}

const KEYWORDS = new Set(
  `algorithm and annotation block break class connect connector constant constrainedby discrete each else elseif
  elsewhen encapsulated end enumeration equation expandable extends external false final flow for function if import
  impure in initial inner input loop model not operator or outer output package parameter partial protected public pure
  record redeclare replaceable return stream then true type when while within`.split(/\s+/),
);

const BLANK = /\s+|\/\/[^\n]*/y;
const WORD = /[A-Za-z_]\w*|'(?:[^'\\\n]|\\.)+'/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const SYMBOL = /\.[-+*/^]|:=|==|<>|<=|>=|[-+*/^()[\]{}<>=,;:.]/y;
const STRING_END = /\\[\s\S]|"/g;

/** Reads tokens on demand (Modelica Language Specification 3.6, appendix A.1). */
export class Scanner {
  protected token: Token;
  private previousEnd = 0;

  constructor(
    protected readonly file: SourceFile,
    protected readonly budget: Budget,
  ) {
    this.token = this.scan(0);
  }

  protected advance(): Token {
    const { token } = this;
    this.previousEnd = token.offset + token.text.length;
    this.token = this.scan(this.previousEnd);
    return token;
  }

  protected peek(): Token {
    return this.scan(this.token.offset + this.token.text.length);
  }

  protected sees(kind: string): boolean {
    return this.token.kind === kind;
  }

  protected accept(kind: string): boolean {
    if (this.token.kind !== kind) return false;
    this.advance();
    return true;
  }

  protected expect(kind: string): Token {
    if (this.token.kind === kind) return this.advance();
    if (kind !== ';') throw this.unexpected(kind === 'name' ? 'a name' : `"${kind}"`);
    const afterPrevious = { file: this.file, offset: this.previousEnd };
    return this.fail(`Expected ";" before ${this.describeToken()}`, afterPrevious, 'Add the missing ";" or operator.');
  }

  protected unexpected(wanted: string, hint?: string): WaverelaxError {
    const reserved = wanted === 'a name' && KEYWORDS.has(this.token.kind);
    const advice = reserved ? `"${this.token.text}" is a reserved word: choose another name.` : hint;
    return fault('syntax', `Expected ${wanted} but found ${this.describeToken()}`, this.token, advice);
  }

  protected fail(message: string, at: Place, hint?: string): never {
    throw fault('syntax', message, at, hint);
  }

  /** The source from `first` to the last token taken, on one line. */
  protected textFrom(first: Place): string {
    return this.file.text.slice(first.offset, this.previousEnd).replace(/\s+/g, ' ');
  }

  protected separated<T>(separator: string, parse: () => T): T[] {
    const items = [parse()];
    while (this.accept(separator)) items.push(parse());
    return items;
  }

  private describeToken(): string {
    if (this.sees('eof')) return 'the end of the file';
    return this.sees('string') ? 'a string' : `"${this.token.text}"`;
  }

  private match(pattern: RegExp, offset: number): string | undefined {
    pattern.lastIndex = offset;
    return pattern.test(this.file.text) ? this.file.text.slice(offset, pattern.lastIndex) : undefined;
  }

  private skipBlanks(from: number): number {
    const { file } = this;
    for (let offset = from; ; ) {
      BLANK.lastIndex = offset;
      if (BLANK.test(file.text)) {
        offset = BLANK.lastIndex;
      } else if (file.text.startsWith('/*', offset)) {
        const close = file.text.indexOf('*/', offset + 2);
        if (close < 0) this.fail('This comment is never closed', { file, offset }, 'End it with "*/".');
        offset = close + 2;
      } else {
        return offset;
      }
    }
  }

  private scan(from: number): Token {
    const { file } = this;
    const offset = this.skipBlanks(from);
    const token = (kind: string, text: string): Token => ({ kind, text, file, offset });
    if (offset >= file.text.length) return token('eof', '');
    if (file.text[offset] === '"') return token('string', this.scanString(offset));
    const word = this.match(WORD, offset);
    if (word) return token(KEYWORDS.has(word) ? word : 'name', word);
    const number = this.match(NUMBER, offset);
    if (number) return token('number', number);
    const symbol = this.match(SYMBOL, offset);
    if (symbol) return token(symbol, symbol);
    return this.fail(`Unexpected character ${JSON.stringify(file.text[offset])}`, { file, offset });
  }

  private scanString(offset: number): string {
    const { file } = this;
    STRING_END.lastIndex = offset + 1;
    for (let found = STRING_END.exec(file.text); found; found = STRING_END.exec(file.text)) {
      if (found[0] === '"') return file.text.slice(offset, STRING_END.lastIndex);
    }
    return this.fail('This string is never closed', { file, offset }, 'End it with a double quote.');
  }
}
