import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { diskFiles, readModelFile } from './disk.ts';
import { parsePartitionFile } from './partition-file.ts';
import { sentFiles } from './sent-files.ts';
import { sweepCombinations } from './sweep.ts';

const folder = mkdtempSync(join(tmpdir(), 'loader é '));
afterAll(() => rmSync(folder, { recursive: true }));
for (const path of ['deck.cir', 'Models/Diode.lib', 'Lib/package.mo', 'Loose/Pump.mo']) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), path);
}
const deck = join(folder, 'deck.cir');

describe('files on disk', () => {
  it('are found from the file that names them, also as Windows spells them', () => {
    for (const path of ['Models/Diode.lib', 'MODELS\\diode.LIB', join(folder, 'Models/Diode.lib')]) {
      expect(String(diskFiles.read(path, deck)?.content)).toBe('Models/Diode.lib');
    }
    for (const path of ['Models', 'missing.lib', 'deck.cir/x']) expect(diskFiles.read(path, deck)).toBeUndefined();
  });

  it('take a folder as a Modelica library', () => {
    expect(readModelFile(join(folder, 'Lib')).name).toBe(join(folder, 'Lib/package.mo'));
    expect(readModelFile(join(folder, 'Loose'), 'Pump.Test').name).toBe(join(folder, 'Loose/Pump.mo'));
    expect(() => readModelFile(join(folder, 'Loose'))).toThrow(/a folder with no package.mo/);
  });

  it('suggest the name that was meant', () => {
    const expected = { code: 'unreadable-file', hint: 'Did you mean deck.cir?' };
    expect(() => readModelFile(join(folder, 'dek.cir'))).toThrow(expect.objectContaining(expected));
  });
});

describe('files sent with a job', () => {
  const files = sentFiles({
    './lib/a.inc': 'a',
    'lib\\b.inc': 'b',
    '../up.inc': 'up',
    'bare.inc': 'bare',
    'Pin.mo': 'pin',
  });

  it.each([
    ['lib/a.inc', 'main.cir', 'a'],
    ['b.inc', 'lib/a.inc', 'b'],
    ['../../up.inc', 'lib/a.inc', 'up'],
    ['LIB\\A.INC', 'main.cir', 'a'],
    ['C:\\models\\bare.inc', 'main.cir', 'bare'],
  ])('find %s from %s', (path, from, content) => expect(files.read(path, from)?.content).toBe(content));

  it('are all that a model can name', () => {
    for (const path of [deck, 'package.json', '__proto__', 'pin.mo'])
      expect(files.read(path, 'main.cir')).toBeUndefined();
  });
});

describe('a partition file', () => {
  const parse = (content) => parsePartitionFile({ name: 'cut.json', content });

  it('holds lists of names, or names with settings', () => {
    const text = '\ufeff[["x"],\r\n{"names": ["y*"], "step": 0.1}]';
    expect(parse(Buffer.from(text, 'utf16le'))).toEqual([['x'], { names: ['y*'], step: 0.1 }]);
  });

  it.each([
    ['[["x"],\n["y"],]', { code: 'syntax', location: expect.objectContaining({ line: 2, column: 6 }) }],
    ['["x", "y"]', { message: 'Subsystem 1 of cut.json is not a list of names' }],
    ['[{"names": ["x"], "rtoll": 1}]', { hint: 'Did you mean rtol?' }],
    ['[{"names": ["x"], "step": "1"}]', { message: 'Subsystem 1 of cut.json cannot have step "1"' }],
    ['{}', { code: 'invalid-option' }],
  ])('%j is refused', (text, error) => expect(() => parse(text)).toThrow(expect.objectContaining(error)));
});

it('a sweep varies its last parameter fastest', () => {
  expect(sweepCombinations({ a: [1, 2], b: ['x', 'y'] }).map(({ a, b }) => `${a}${b}`)).toEqual([
    '1x',
    '1y',
    '2x',
    '2y',
  ]);
  expect(() => sweepCombinations({ a: [1] }, { a: 2 })).toThrow(/both set and swept/);
});
