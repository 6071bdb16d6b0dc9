import { describe, expect, it } from 'vitest';
import { collectInputs } from '../inputs.ts';
import { sentFiles } from '../sent-files.ts';
import { parseInputTable } from './input-table.ts';

const parse = (text) => parseInputTable({ name: 'data.csv', text });
const SERIES = [{ name: 'u', times: [0, 0.5, 2], values: [-1.25, 1500.5, 3] }];

describe('an input table', () => {
  it.each([
    ['commas', 'time,u\n0,-1.25\n0.5,1500.5\n2,3'],
    ['spaces after commas', 'time, u\n0, -1.25\n0.5, 1500.5\n2, 3\n'],
    ['semicolons and decimal commas', 'Time;u\n0;-1,25\n0,5;1500,5\n2;3\n'],
    ['grouped thousands', 'time;u\n0;-1,25\n0,5;1.500,5\n2;3\n'],
    ['quoted cells', '"time","u"\n"0","-1.25"\n"0.5","1,500.5"\n"2","3"\n'],
    ['quoted decimal commas', 'time,u\n0,"-1,25"\n"0,5","1500,5"\n2,3\n'],
    ['tabs', 'TIME\tu\n0\t-1,25\n0,5\t1500,5\n2\t3\n'],
    ['aligned columns', '  t      u\n  0  -1.25\n0.5 1500.5\n  2      3\n'],
    ['aligned columns with decimal commas', 't u\n0 -1,25\n0,5 1500,5\n2 3\n'],
    ['a title and empty rows', 'Bench 4; run 7, "hot"\nTime,12:30\n,\n\ntime,u\n0,-1.25\n,\n0.5,1500.5\n\n2,3\n,\n'],
    ['a declared delimiter', 'sep=;\ntime;u\n0;-1.25\n0.5;1500.5\n2;3\n'],
    ['comments', '# logger 2\n# time,u\n0,-1.25\n# pause\n0.5,1500.5\n2,3\n'],
    ['units in the header', 'Time (ms),u [V]\n0,-1.25\n500,1500.5\n2000,3\n'],
    ['a row of units', 'time,u\n(ms),V\n0,-1.25\n500,1500.5\n2000,3\n'],
    ['time last, and empty columns', 'u,time,,\n\u22121.25,0,,\n1.5005E+03,0.5,,\n3,2,,\n'],
    ['row numbers', ',time,u\n0,0,-1.25\n1,0.5,1500.5\n2,2,3\n'],
  ])('is read with %s', (_, text) => expect(parse(text)).toEqual({ series: SERIES, warnings: [] }));

  it('keeps names as they are, jumps, and gaps', () => {
    expect(parse('T,time,"x[1,2]",v(in)\n1,0,2,3\n4,1,,6\n7,1,8\n').series).toEqual([
      { name: 'T', times: [0, 1, 1], values: [1, 4, 7] },
      { name: 'x[1,2]', times: [0, 1], values: [2, 8] },
      { name: 'v(in)', times: [0, 1], values: [3, 6] },
    ]);
  });

  it('skips a column of notes, and says so', () => {
    expect(parse('time,u,note\n-,-,-\n0,-1.25,cold\n0.5,1500.5\n2,3,run 2\n')).toEqual({
      series: SERIES,
      warnings: ['data.csv: the column note holds no numbers, and is skipped'],
    });
  });

  it('warns of a unit that it does not convert', () => {
    expect(parse('time,u (mV)\n0,1\n').warnings).toEqual(['data.csv: u is in mV, but is used without conversion']);
  });

  it.each([
    ['time;u\n0;1,234\n1;2\n', /1,234 is ambiguous: it may mean 1.234 or 1234/, 2, 3],
    ['time;u\n0;0,5\n1;2.5\n', /2.5 is not a number/, 3, 3],
    ['time,u\n0,1\n0,5,2,5\n', /no heading/, 3, 5],
    ['time,u\n0,1\n2,1\n1,1\n', /Time goes back/, 4, 1],
    ['time,u\n0,1\n1,#N/A\n', /#N\/A is not a number/, 3, 3],
    ['time,u\n0,NaN\n1,2\n', /NaN is not a number/, 2, 3],
    ['time,u\n12:00,1\n', /12:00 is not a number/, 2, 1],
    ['time,u\n0,1\nTotal,1\n', /Total is not a number/, 3, 1],
    ['time (weeks),u\n0,1\n', /not a unit of time/, 1, 1],
    ['0,1\n1,2\n', /no header/, 1, 1],
    ['time,u\n0,1\n#DIV/0!,2\n', /#DIV.0! is not a number/, 3, 1],
    ['time,u\n0,on\n', /No column but time/, 1, 1],
  ])('%j is refused at its place', (text, message, line, column) => {
    const expected = { message: expect.stringMatching(message), location: expect.objectContaining({ line, column }) };
    expect(() => parse(text)).toThrow(expect.objectContaining(expected));
  });
});

describe('the inputs of a run', () => {
  const files = sentFiles({ 'u.csv': 'time,u\n0,1\n' });

  it('come from tables and series alike', () => {
    const w = { name: 'w', times: [0], values: [2] };
    expect(collectInputs(['u.csv', w], files).series).toEqual([{ name: 'u', times: [0], values: [1] }, w]);
  });

  it.each([
    [['u.csv', 'u.csv'], /given twice/],
    [['other.csv'], /no input table other.csv/],
    [[{ name: 'w', times: [0, 1], values: [0] }], /2 times but 1 values/],
    [[{ name: 'w', times: [1, 0], values: [0, 0] }], /goes back in time/],
  ])('%j are refused', (sources, message) => expect(() => collectInputs(sources, files)).toThrow(message));
});
