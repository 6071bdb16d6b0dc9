import { isUtf8 } from 'node:buffer';
import { type SourceFile, WaverelaxError } from '@waverelax/model';
import type { RawFile } from './files.ts';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

/** Files that people mistake for text, by their first bytes. */
const NOT_TEXT = [
  { signature: 'PK\x03\x04', kind: 'a zip archive or an office document', hint: 'Unpack it, or save it as text.' },
  { signature: '\xd0\xcf\x11\xe0', kind: 'an office document', hint: 'Save it as text, or a table as CSV.' },
  { signature: '\x1f\x8b', kind: 'compressed with gzip', hint: 'Unpack it first.' },
  { signature: '%PDF-', kind: 'a PDF document', hint: 'Save its text as a plain text file.' },
  { signature: '{\\rtf', kind: 'rich text (RTF)', hint: 'Save it as plain text.' },
  { signature: '\xff\xfe\0\0', kind: 'in UTF-32', hint: 'Save it as UTF-8.' },
  { signature: '\0\0\xfe\xff', kind: 'in UTF-32', hint: 'Save it as UTF-8.' },
];

/** Whether the bytes begin with a signature, written as one character a byte. */
export const beginsWith = (bytes: Uint8Array, signature: string): boolean =>
  [...signature].every((character, i) => bytes[i] === character.charCodeAt(0));

/** LTspice writes UTF-16 with no byte-order mark. Its ASCII characters then put a zero in every other byte. */
function utf16Encoding(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (beginsWith(bytes, '\xff\xfe')) return 'utf-16le';
  if (beginsWith(bytes, '\xfe\xff')) return 'utf-16be';
  const sample = bytes.subarray(0, 4096);
  if (!sample.includes(0)) return undefined;
  const zeros = [0, 0];
  sample.forEach((byte, i) => {
    if (byte === 0) zeros[i % 2]++;
  });
  if (Math.abs(zeros[1] - zeros[0]) < sample.length / 8) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Line by line, since one old Windows comment in a UTF-8 file must not turn the `µ` of `1µF` into two letters. */
function decodeMixed(bytes: Uint8Array): string {
  const utf8 = new TextDecoder();
  const windows = new TextDecoder('windows-1252');
  let text = '';
  let start = 0;
  for (let end = 1; end <= bytes.length; end++) {
    if (end < bytes.length && bytes[end] !== LINE_FEED && bytes[end] !== CARRIAGE_RETURN) continue;
    const line = bytes.subarray(start, end);
    // Unless it is streaming, Node 20 decodes Windows-1252 as Latin-1.
    text += isUtf8(line) ? utf8.decode(line) : windows.decode(line, { stream: true });
    start = end;
  }
  return text;
}

function decodeBytes(name: string, bytes: Uint8Array): string {
  const known = NOT_TEXT.find(({ signature }) => beginsWith(bytes, signature));
  if (known) throw new WaverelaxError('unreadable-file', `${name} is ${known.kind}`, { hint: known.hint });
  const encoding = utf16Encoding(bytes);
  if (encoding) return new TextDecoder(encoding).decode(bytes);
  return isUtf8(bytes) ? new TextDecoder().decode(bytes) : decodeMixed(bytes);
}

const DOS_END_OF_FILE = '\x1a';

/**
 * The text of a file however it was saved: UTF-8, UTF-16 with or without a byte-order mark, or Windows-1252, with
 * any line ends. Invisible characters that come with text pasted from the web are removed or become spaces.
 */
export function decodeFile({ name, content }: RawFile): SourceFile {
  let text = typeof content === 'string' ? content : decodeBytes(name, content);
  if (text.includes('\0')) {
    throw new WaverelaxError('unreadable-file', `${name} is not a text file: it holds zero bytes`, {
      hint: 'Save it as text in UTF-8, UTF-16 or Windows-1252.',
    });
  }
  if (text.endsWith(DOS_END_OF_FILE)) text = text.slice(0, -1);
  text = text
    .replace(/\r\r?\n|\r/g, '\n')
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/[\u00a0\u202f]/g, ' ');
  return { name, text };
}
