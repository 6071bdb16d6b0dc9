import { describe, expect, it } from 'vitest';
import { decodeFile } from './decode.ts';
import { declaredFormat, textFormatOf } from './formats.ts';
import { parseQuantity } from './quantity.ts';

const TEXT = '* 27 °C – café\nC1 a 0\t1µF\n.end\n';
const decode = (content) => decodeFile({ name: 'deck.cir', content }).text;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows = (text) => Buffer.from(text.replace('–', '\x96'), 'latin1');

describe('decoding a file', () => {
  it.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8 with a byte-order mark', Buffer.from(`\ufeff${TEXT}`)],
    ['a string with a byte-order mark', `\ufeff${TEXT}`],
    ['UTF-16LE with a mark', utf16(`\ufeff${TEXT}`)],
    ['UTF-16BE with a mark', utf16(`\ufeff${TEXT}`).swap16()],
    ['UTF-16LE without one', utf16(TEXT)],
    ['UTF-16BE without one', utf16(TEXT).swap16()],
    ['Windows-1252', windows(TEXT)],
    [
      'one Windows-1252 line among UTF-8',
      Buffer.concat([windows(TEXT.split('\n')[0]), Buffer.from('\nC1 a 0\t1µF\n.end\n')]),
    ],
    ['CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['CR', TEXT.replaceAll('\n', '\r')],
    ['no-break spaces', TEXT.replaceAll(' ', '\u00a0')],
    ['a DOS end-of-file mark', `${TEXT}\x1a`],
  ])('reads %s', (_, content) => expect(decode(content)).toBe(TEXT));

  it.each([
    [[0x1f, 0x8b, 8, 0], /gzip/],
    [[0x50, 0x4b, 3, 4], /zip archive/],
    [[0xff, 0xfe, 0, 0, 0x41, 0, 0, 0], /UTF-32/],
    [[0x7f, 0x45, 0x4c, 0x46, 0, 0, 0, 0], /not a text file/],
  ])('says what %j is instead', (bytes, message) => expect(() => decode(Uint8Array.from(bytes))).toThrow(message));
});

describe('the format of a model', () => {
  const formatOf = (name, text, given) => textFormatOf({ name, text }, declaredFormat(name, given)).name;

  it('is the one given, else by extension, else by content', () => {
    expect(formatOf('a.mo', 'x', 'spice')).toBe('spice');
    expect(formatOf('A.CIR', 'model A end A;')).toBe('spice');
    expect(formatOf('a.txt', '// a comment\nmodel A\nend A;')).toBe('modelica');
    expect(formatOf('a.cir.out', 'model of the front end stage\nR1 a 0 1\n.TRAN 1 2')).toBe('spice');
  });

  it('is never guessed', () => {
    expect(() => formatOf('notes.txt', 'hello')).toThrow(/what kind of model/);
    expect(() => formatOf('a.asc', 'Version 4\nSHEET 1 880 680\n')).toThrow(/LTspice schematic/);
    expect(() => formatOf('a.mo', ' \n')).toThrow(/is empty/);
    expect(() => formatOf('a.mo', 'x', 'verilog')).toThrow(/no model format verilog/);
  });
});

describe('a quantity', () => {
  it.each([
    ['3n', 3e-9],
    ['4.7k', 4700],
    ['20ns', 2e-8],
    ['1MEG', 1e6],
    ['1m', 1e-3],
    ['2.5µs', 2.5e-6],
    ['-.5e-3', -5e-4],
    ['10s', 10],
  ])('%s is %d', (text, value) => expect(parseQuantity(text)).toBe(value));

  it.each(['', '1min', '1,5', '0x10', 'Infinity', '1e999', '1e'])('%j is refused', (text) => {
    expect(parseQuantity(text)).toBeUndefined();
  });
});
