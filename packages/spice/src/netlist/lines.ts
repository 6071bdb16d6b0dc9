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

/** Joins the lines of a file into cards, beginning at the character `from`. */
export function splitCards(file: SourceFile, from: number): Card[] {
  const cards: { file: SourceFile; offset: number; text: string }[] = [];
  let continued = false;
  let next = from;
  for (const whole of file.text.slice(from).replace(END_OF_FILE_MARK, ' ').split('\n')) {
    const offset = next;
    next += whole.length + 1;
    const comment = whole.search(TRAILING_COMMENT);
    const line = (comment < 0 ? whole : whole.slice(0, comment)).toLowerCase();
    if (COMMENT_LINE.test(line)) continue;

    const text = line.replace(CONTINUED, '');
    const last = cards.at(-1);
    if (last && (continued || CONTINUATION.test(text))) {
      last.text = `${last.text.padEnd(offset - last.offset - 1)} ${text.replace(CONTINUATION, blank)}`;
    } else if (!CONTINUATION.test(text) && !ONLY_SEPARATORS.test(text)) {
      cards.push({ file, offset, text });
    }
    continued = text.length < line.length;
  }
  return cards;
}
