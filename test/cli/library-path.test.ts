import { symlinkSync } from 'node:fs';
import { delimiter } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Client, simulate } from '../../packages/cli/src/index.ts';
import { columnsOf, Folder, outputOf } from '../support/command.ts';
import { type ServeProcess, startServe } from '../support/processes.ts';
import { Service } from '../support/service.ts';

/** The voltage is the value that the included cards give to `level`. */
const deck = (cards) => `title\n${cards}\nv1 o 0 {level}\nr1 o 0 1\n.tran 1 10\n`;
const level = (value) => `.param level=${value}\n`;

const folder = new Folder({
  'decks/beside.cir': deck('.include a.inc'),
  'decks/working.cir': deck('.include b.inc'),
  'decks/ordered.cir': deck('.include c.inc'),
  'decks/kit.cir': deck('.lib models/kit.lib fast\n.include own.inc'),
  'decks/twins.cir': deck('.include a.inc\n.include wraps-a.inc'),
  'decks/variable.cir': deck('.lib $KIT/models/kit.lib fast\n.include own.inc'),
  // biome-ignore lint/suspicious/noTemplateCurlyInString: a variable of the environment
  'decks/braced.cir': deck('.include "${KIT}/c.inc"'),
  'decks/random.cir': deck(level('{aunif(1, 0.5)}')),
  'decks/a.inc': level(1),
  'decks/own.inc': '.param offset=0.5\n',
  'a.inc': level(2),
  'b.inc': level(3),
  'first/a.inc': level(4),
  'first/b.inc': level(4),
  'first/c.inc': level(5),
  'first/wraps-a.inc': '.include a.inc\n',
  'first/models/kit.lib': '.lib fast\n.include ../cells/fast.inc\n.endl\n',
  'first/cells/fast.inc': level('{7 + offset}'),
  'second/c.inc': level(6),
  'second/Parts 1.9/package.mo': 'package Parts constant Real k = 1; end Parts;',
  'second/Parts 1.10/package.mo': 'package Parts constant Real k = 8; end Parts;',
  'second/Parts 1.10/Level.mo': 'within Parts; model Level Real y = k; end Level;',
  'second/Stray.mo': 'model Stray Real y = 0; end Stray;',
  'decks/Uses.mo': 'model Uses Parts.Level a; Real x(start = 0, fixed = true); equation der(x) = a.y; end Uses;',
  'decks/Member.mo': 'model Member Parts.Stray a; end Member;',
  'first-private/outside.inc': level(99),
});
symlinkSync(folder.file('first-private/outside.inc'), folder.file('first/link.inc'));
symlinkSync(folder.file('first-private'), folder.file('first/linked'));
symlinkSync('c.inc', folder.file('first/inner-link.inc'));

const env = { KIT: folder.file('first') };
const BOTH = '--library-path first --library-path second';
const RUNS = [
  [`beside.cir ${BOTH}`, 1],
  [`working.cir ${BOTH}`, 3],
  [`ordered.cir ${BOTH}`, 5],
  ['ordered.cir --library-path second --library-path first', 6],
  [`kit.cir ${BOTH}`, 7.5],
  [`twins.cir ${BOTH}`, 4],
  ['variable.cir', 7.5],
  ['braced.cir', 5],
  [`Uses.mo ${BOTH} --signal x`, 8],
];

async function lastValue(commandLine, variables = env) {
  const columns = columnsOf(await outputOf(folder.waverelax(`run decks/${commandLine}`, { env: variables })));
  return (columns['v(o)'] ?? columns.x).at(-1);
}

describe('a local run', () => {
  it.each(RUNS)('of %s finds %d', async (commandLine, value) =>
    expect(await lastValue(commandLine)).toBeCloseTo(value, 9),
  );

  it('reads MODELICAPATH', async () => {
    const MODELICAPATH = ['nowhere', 'second'].join(delimiter);
    expect(await lastValue('Uses.mo --signal x', { MODELICAPATH })).toBeCloseTo(8, 9);
  });

  it.each([
    [`plan decks/Member.mo ${BOTH}`, /Stray/],
    ['plan decks/kit.cir --library-path frist', /frist is not a folder/],
    ['plan decks/variable.cir', /Cannot find the file \$KIT/],
  ])('refuses %s', async (commandLine, message) => {
    expect(await folder.waverelax(commandLine)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  it('takes the folders from the library too', async () => {
    const libraryPath = [folder.file('second')];
    for (const model of [folder.file('decks/ordered.cir'), { source: deck('.include c.inc') }]) {
      expect((await simulate(model, { libraryPath })).column('v(o)')[0]).toBe(6);
    }
  });
});

describe('a service', () => {
  let plain: ServeProcess;
  let stocked: ServeProcess;
  beforeAll(async () => {
    [plain, stocked] = await Promise.all([
      startServe(folder.file('plain')),
      startServe(folder.file('stocked'), { args: ['--library-path', folder.file('first')], env }),
    ]);
  });
  afterAll(() => Promise.all([plain.stop(), stocked.stop()]));

  async function levelOnService(cards, files = {}, options = {}) {
    const service = new Service(stocked.url);
    const id = await service.submit({ model: { source: deck(cards), format: 'spice', files }, options });
    await service.succeeds(id);
    return (await new Client(stocked.url).results(id)).column('v(o)')[0];
  }

  it.each(RUNS)('is sent the files of %s', async (commandLine, value) => {
    expect(await lastValue(`${commandLine} --server ${plain.url}`)).toBeCloseTo(value, 9);
  });

  it('draws from a seed what a local run draws', async () => {
    const local = await lastValue('random.cir --seed 5');
    expect(await lastValue(`random.cir --seed 5 --server ${plain.url}`)).toBe(local);
    expect((await simulate(folder.file('decks/random.cir'), { seed: 5 })).column('v(o)')[0]).toBe(local);
    expect(local).not.toBe(1);
  });

  it('supplies from its own folders what the client lacks', async () => {
    expect(await lastValue(`kit.cir --server ${stocked.url}`)).toBe(7.5);
    const { status, stderr } = await folder.waverelax(`run decks/kit.cir --server ${plain.url}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/decks\/kit.cir:2.*Cannot find/s)]);
  });

  it("prefers a job's files, except beside a file of its own", async () => {
    expect(await levelOnService('.include c.inc', { 'c.inc': level(10) })).toBe(10);
    expect(await levelOnService('.include c.inc', { 'my/c.inc': level(11) }, { libraryPath: ['my'] })).toBe(11);
    expect(await levelOnService('.include wraps-a.inc', { 'a.inc': level(12) })).toBe(4);
  });

  it('follows absolute paths and links that stay within its folders', async () => {
    expect(await levelOnService(`.include "${folder.file('first/c.inc')}"`)).toBe(5);
    expect(await levelOnService('.include inner-link.inc')).toBe(5);
  });

  it.each([
    ['../first-private/outside.inc', {}],
    ['models\\..\\..\\first-private\\outside.inc', {}],
    [folder.file('first-private/outside.inc'), {}],
    ['link.inc', {}],
    ['linked/outside.inc', {}],
    ['$KIT/c.inc', {}],
    ['outside.inc', { libraryPath: [folder.file('first-private')] }],
    ['outside.inc', { libraryPath: ['<library 1>/../first-private'] }],
  ])('does not find %s with %j', async (path, options) => {
    await expect(levelOnService(`.include "${path}"`, {}, options)).rejects.toThrow(/Cannot find the file/);
  });
});
