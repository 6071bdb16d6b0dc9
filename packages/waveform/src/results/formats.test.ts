import { buffer } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import protobuf from 'protobufjs';
import { describe, expect, it } from 'vitest';
import { axisFor } from './axis.ts';
import { encodeResults, RESULT_FORMATS } from './formats.ts';
import { readPb } from './pb.ts';
import { NO_ROWS, sliceRows } from './rows.ts';

const ROWS = { times: Float64Array.of(0, 0.1, 0.2), values: Float64Array.of(1 / 3, -2e-9, 5, Number.NaN, 1e21, 0) };
const HEAD = { name: 'Demo', signalNames: ['v(out)', 'T[1,2]'], rowCount: 3 };
const CHUNKS = [sliceRows(ROWS, 0, 1), NO_ROWS, sliceRows(ROWS, 1, 3)];
const encode = (format, head = HEAD, chunks = CHUNKS) => buffer(encodeResults(format, head, chunks));

describe('CSV', () => {
  it('quotes what needs it, and loses no digit', async () => {
    expect(String(await encode('csv'))).toBe(
      'time,v(out),"T[1,2]"\n0,0.3333333333333333,-2e-9\n0.1,5,NaN\n0.2,1e+21,0\n',
    );
  });

  it('is the same when a long run is expected', async () => {
    expect(await encode('csv', { ...HEAD, rowCount: 1e9 })).toEqual(await encode('csv'));
  });

  it('lets no name become a formula', async () => {
    const signalNames = ['=1+1', '@SUM(A1)', '-x', ' +y', 'a;=b', 'say "hi"\n'];
    const csv = await encode('csv', { ...HEAD, signalNames }, []);
    expect(parse(csv, { delimiter: [',', ';'] })).toEqual([
      ['time', "'=1+1", "'@SUM(A1)", "'-x", "' +y", 'a;=b', 'say "hi"\n'],
    ]);
  });
});

it('JSON is valid with any number of rows', async () => {
  const rows = [
    [0, 1 / 3, -2e-9],
    [0.1, 5, null],
    [0.2, 1e21, 0],
  ];
  expect(JSON.parse(await encode('json'))).toEqual({ name: 'Demo', columns: ['time', 'v(out)', 'T[1,2]'], rows });
  expect(JSON.parse(await encode('json', HEAD, [])).rows).toEqual([]);
});

it('a raw file can have its count corrected in place', async () => {
  const writer = await RESULT_FORMATS.raw.create({ ...HEAD, rowCount: 1_000_000 });
  const file = Buffer.concat([writer.begin(), writer.write(ROWS), writer.end()]);
  file.set(writer.revisedBeginning());
  expect(file).toEqual(await encode('raw'));
  const length = file.indexOf('Binary:\n') + 8;
  expect(file.toString('utf8', 0, length)).toContain('\t1\tv(out)\tvoltage\n\t2\tT[1_2]\tnotype\n');
  expect([3, 4].map((k) => file.readDoubleLE(length + 8 * k))).toEqual([0.1, 5]);
});

describe('a .pb file', () => {
  it('is read back exactly', async () => expect(readPb(await encode('pb'))).toEqual({ ...HEAD, ...ROWS }));

  it('is one message of the published schema', async () => {
    const Results = protobuf.loadSync('proto/results.proto').lookupType('waverelax.Results');
    const { version, signals, rows } = Results.decode(await encode('pb'));
    expect([version, signals, rows.flatMap((piece) => piece.times)]).toEqual([1, HEAD.signalNames, [0, 0.1, 0.2]]);
  });

  it('is refused if cut anywhere, or of another version', async () => {
    const bytes = await encode('pb');
    for (let length = 0; length < bytes.length; length++) {
      expect(() => readPb(bytes.subarray(0, length))).toThrow(expect.objectContaining({ code: 'corrupt-data' }));
    }
    bytes[1] = 2;
    expect(() => readPb(bytes)).toThrow(/format version 2/);
  });
});

describe('an SVG plot', () => {
  it('shows names as text', async () => {
    const name = '</title><script>alert("&")</script>';
    const svg = String(await encode('svg', { ...HEAD, name, signalNames: [name, 'a\x01b'] }));
    expect(XMLValidator.validate(svg)).toBe(true);
    expect(svg).not.toMatch(/<script|NaN/);
    expect(new XMLParser({ htmlEntities: true }).parse(svg).svg.title).toBe(name);
  });

  it('stays small for a long run, and says what it leaves out', async () => {
    const signalNames = Array.from({ length: 20 }, (_, j) => `x${j}`);
    const times = Float64Array.from({ length: 50_000 }, (_, k) => k);
    const values = Float64Array.from({ length: 20 * times.length }, (_, i) => Math.sin(i));
    const svg = await encode('svg', { name: 'Long', signalNames, rowCount: times.length }, [{ times, values }]);
    expect(svg.length).toBeLessThan(600_000);
    expect(String(svg)).toContain('6 more not shown');
  });

  it.each([3, 5000])('keeps a late peak among more rows than the %d that were expected', async (rowCount) => {
    const times = Float64Array.from({ length: 20_000 }, (_, k) => k);
    const writer = await RESULT_FORMATS.svg.create({ name: 'More', signalNames: ['x'], rowCount });
    writer.write({ times, values: times.map((time) => (time === 19_000 ? 700 : 0)) });
    expect(String(writer.end())).toContain('>700<');
  });

  it('is valid without rows', async () =>
    expect(String(await encode('svg', HEAD, []))).toMatch(/^<svg(?!.*NaN).*<\/svg>\n$/s));

  it.each([
    [0, 2e-8, ['0', '5n', '10n', '15n', '20n']],
    [-0.3, 0.7, ['-0.2', '0', '0.2', '0.4', '0.6']],
    [5, 5, ['4.6', '4.8', '5', '5.2', '5.4']],
  ])('labels an axis from %d to %d', (least, greatest, labels) => {
    expect(axisFor(least, greatest, 5, 0).ticks.map((tick) => tick.label)).toEqual(labels);
  });
});
