import { randomBytes } from 'node:crypto';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { ARCHIVE_LIMITS, unpack } from './archive.ts';

const TEXT = strToU8('text');

/** An archive of one file, whose central directory declares another size for it. */
function declaring(size: number, content: Uint8Array): Uint8Array {
  const bytes = Buffer.from(zipSync({ file: content }));
  bytes.writeUInt32LE(size, bytes.indexOf('PK\x01\x02', 0, 'latin1') + 24);
  return bytes;
}

test('gives the wanted files, under plain paths', () => {
  const files = unpack('a.fmu', zipSync({ 'binaries\\a.so': TEXT, './b': TEXT, c: TEXT }), (path) => path !== 'c');
  expect([...files.keys()]).toEqual(['binaries/a.so', 'b']);
});

test.each(['../up', 'a/../../up', '/root', 'C:\\drive', '..\\up'])('refuses the path %s, wanted or not', (path) => {
  expect(() => unpack('a.fmu', zipSync({ [path]: TEXT }), () => false)).toThrow(/leads out of it/);
});

test('refuses too many files, and too many bytes', () => {
  const many = Object.fromEntries(Array.from({ length: ARCHIVE_LIMITS.entries + 1 }, (_, k) => [`f${k}`, TEXT]));
  expect(() => unpack('a.fmu', zipSync(many, { level: 0 }))).toThrow(/more than 20000 files/);
  expect(() => unpack('a.fmu', declaring(ARCHIVE_LIMITS.bytes + 1, randomBytes(2 ** 21)))).toThrow(/more than 1024 MB/);
});

test('inflates no more than an entry declares', () => {
  expect(unpack('a.fmu', declaring(10, new Uint8Array(1e6))).get('file')).toHaveLength(10);
});

test('refuses an archive that was cut short', () => {
  expect(() => unpack('a.fmu', zipSync({ a: TEXT }).subarray(0, 40))).toThrow(/not a whole ZIP archive/);
});
