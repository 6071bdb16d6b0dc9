import { expect, test } from 'vitest';
import { elementName, readDescription } from './description.ts';

const read = (text: string, overrides?) => readDescription({ name: 'modelDescription.xml', text }, overrides);

const MATRIX = `<fmiModelDescription fmiVersion="3.0" instantiationToken="t">
  <ModelVariables>
    <UInt64 name="n" valueReference="1" causality="structuralParameter" start="2"/>
    <Float32 name="a&amp;b" valueReference="2" causality="output"><Dimension start="2"/><Dimension valueReference="1"/></Float32>
    <Boolean name="on" valueReference="3" causality="input" start="true"/>
  </ModelVariables>
  <ModelStructure><Output valueReference="2" dependencies="3"/></ModelStructure>
</fmiModelDescription>`;

test('structural parameters size arrays, whose elements count from 1 row by row', () => {
  const [size, matrix, on] = read(MATRIX, new Map([['n', 3]])).variables;
  expect(size.variability).toBe('fixed');
  expect(matrix).toMatchObject({ size: 6, dependencies: [3] });
  expect(elementName(matrix, 3)).toBe('a&b[2,1]');
  expect(on).toMatchObject({ variability: 'discrete', start: [1] });
});

test('the dependencies of FMI 2 are positions, and become references', () => {
  const { variables } = read(`<fmiModelDescription fmiVersion="2.0" guid="g"><ModelVariables>
      <ScalarVariable name="u" valueReference="70" causality="input"><Enumeration start="2"/></ScalarVariable>
      <ScalarVariable name="y" valueReference="80" causality="output"><Real nominal="-50"/></ScalarVariable>
    </ModelVariables><ModelStructure><Outputs><Unknown index="2" dependencies="1"/></Outputs></ModelStructure></fmiModelDescription>`);
  expect(variables).toMatchObject([
    { type: 'Integer', start: [2] },
    { dependencies: [70], nominal: 50 },
  ]);
});

test.each([
  ['<fmiModelDescription fmiVersion="1.0" guid="g"/>', /is of FMI 1.0/],
  ['<fmiModelDescription fmiVersion="2.0"/>', /has no attribute guid/],
  [
    '<fmiModelDescription fmiVersion="2.0" guid="g"><CoSimulation modelIdentifier="../x"/></fmiModelDescription>',
    /cannot name a library/,
  ],
  [
    '<fmiModelDescription fmiVersion="2.0" guid="g"><DefaultExperiment stopTime="soon"/></fmiModelDescription>',
    /not a number/,
  ],
  ['<!DOCTYPE a [<!ENTITY b "c">]><fmiModelDescription/>', /document type/],
  ['<html/>', /holds no <fmiModelDescription>/],
])('refuses %s', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
