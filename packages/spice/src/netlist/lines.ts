import type { SourceFile } from '@waverelax/model';
import type { Card } from './card.ts';

const COMMENT_LINE = /^\s*(?:[*#]|$)/;
/** Separators alone say nothing, as when a model's closing bracket lacks its continuation mark. */
const ONLY_SEPARATORS = /^[\s(),=]*$/;
/** A dollar sign inside a name, as in `v$d5`, starts no comment. */
const TRAILING_COMMENT = /;|(?<!\S)\$(?![\w{])|^\s*\$|(?<![^\s)])\/\//;
const CONTINUATION = /^\s*\+/;
const CONTINUED = /\\\\\s*$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: DOS files end with Ctrl-Z
const END_OF_FILE_MARK = /\x1a/g;

const blank = (text: string): string => ' '.repeat(text.length);

/** In lower case. Nothing is left of a line that is a comment. */
function withoutComment(whole: string): string {
  const comment = whole.search(TRAILING_COMMENT);
  const line = (comment < 0 ? whole : whole.slice(0, comment)).replace(END_OF_FILE_MARK, ' ');
  return COMMENT_LINE.test(line) ? '' : line.toLowerCase();
}

function joinLines(written: string): string {
  const lines = written.split('\n').map((whole) => {
    const line = withoutComment(whole).replace(CONTINUED, '').replace(CONTINUATION, blank);
    return line.padEnd(whole.length);
  });
  return lines.join(' ').trimEnd();
}

/** Nearly all lines of a kit continue cards that are never used, so they are joined only on demand. */
class LazyCard implements Card {
  private joined: string | undefined;
  private end = 0;

  constructor(
    readonly file: SourceFile,
    readonly offset: number,
    readonly firstLine: string,
  ) {
    this.joined = firstLine;
  }

  continueTo(end: number): void {
    this.end = end;
    this.joined = undefined;
  }

  get text(): string {
    this.joined ??= joinLines(this.file.text.slice(this.offset, this.end));
    return this.joined;
  }
}

/** Finds the cards of a file, beginning at the character `from`. */
export function splitCards(file: SourceFile, from: number): Card[] {
  const { text } = file;
  const mayBeContinued = text.includes('\\\\');
  const cards: LazyCard[] = [];
  let last: LazyCard | undefined;
  let continued = false;
  for (let start = from, end = from; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start);
    if (end < 0) end = text.length;
    if (text[start] === '*') continue;
    if (text[start] === '+' && !mayBeContinued) {
      last?.continueTo(end);
      continue;
    }

    const line = withoutComment(text.slice(start, end));
    if (line === '') continue;
    const words = line.replace(CONTINUED, '');
    if (CONTINUATION.test(words) || (continued && last)) {
      last?.continueTo(end);
    } else if (!ONLY_SEPARATORS.test(words)) {
      last = new LazyCard(file, start, words);
      cards.push(last);
    }
    continued = words.length < line.length;
  }
  return cards;
}
