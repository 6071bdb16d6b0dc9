import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { compileText, currentOf, instancesOf, onePort } from './testing/sources.ts';

/** Large enough to be cached, and with a loop, an include and a message. */
const SOURCE = onePort(
  '`include "gain.h" real y;',
  `y = 0; ${'y = y + V(a);'.repeat(1000)} repeat (V(a)) y = y + \`GAIN; I(a) <+ y; \`SAY`,
);
const compiled = (gain) => compileText(SOURCE, { 'gain.h': `\`define GAIN ${gain}\n\`define SAY $strobe("hello");` });

let folder: string;
const entries = () => readdirSync(join(folder, 'verilog-a')).map((name) => join(folder, 'verilog-a', name));

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'waverelax-cache-'));
  vi.stubEnv('WAVERELAX_CACHE', folder);
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

it('reads a module back from the cache', () => {
  const first = compiled(5);
  const { ino } = statSync(entries()[0]);
  const second = compiled(5);
  expect(entries().map((path) => statSync(path).ino)).toEqual([ino]);
  expect([currentOf(first, 2), currentOf(second, 2)]).toEqual([2010, 2010]);
  expect(instancesOf(second)[0].warnings).toMatchObject([{ text: 'm: hello', location: { file: 'main.va', line: 3 } }]);
});

it('compiles again when an included file has changed', () => {
  expect([5, 7, 5].map((gain) => currentOf(compiled(gain), 2))).toEqual([2010, 2014, 2010]);
});

it('replaces a corrupt entry', () => {
  compiled(5);
  const [path] = entries();
  const whole = readFileSync(path);
  const flipped = whole.map((byte, k) => (k === whole.length >> 1 ? byte ^ 1 : byte));
  for (const damaged of [flipped, whole.subarray(0, 100), '']) {
    writeFileSync(path, damaged);
    expect(currentOf(compiled(5), 2)).toBe(2010);
    expect(readFileSync(path).equals(whole)).toBe(true);
  }
});

it('does without a folder that cannot be written', () => {
  writeFileSync(join(folder, 'verilog-a'), '');
  expect(currentOf(compiled(5), 2)).toBe(2010);
});
