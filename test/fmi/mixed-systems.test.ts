import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { largestError, modelica, simulateToTable } from '@waverelax/engine/testing/simulate';
import { diskFiles } from '@waverelax/loader';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.ts';
import { bindings, component, connection, load, simulate, structure, system } from './support/systems.ts';

const FILES = {
  'Gain.mo': 'model Gain parameter Real k = 1; input Real u; output Real y; equation y = k * u; end Gain;',
  'Clock.mo': 'model Clock output Real y; equation y = time + 1; end Clock;',
  'Lag.mo': `model Lag input Real u; Real x; Real late(start = 0, fixed = true);
    initial equation der(x) = 0;
    equation der(x) = u - x; when u > 2.5 then late = time; end when; end Lag;`,
};
const loadDescription = (description: string, request = {}, files = {}) =>
  load('test.ssd', description, request, { ...FILES, ...files });
const linear = (factor: number, offset: number) => `<LinearTransformation factor="${factor}" offset="${offset}"/>`;
const connectors = (kinds: Record<string, string>) =>
  `<Connectors>${Object.entries(kinds)
    .map(([name, kind]) => `<Connector name="${name}" kind="${kind}"/>`)
    .join('')}</Connectors>`;

const HEATER = `model Heater
  Real i, Twire(start = 293.15), Tblock(start = 293.15), R, phase, supply;
equation
  phase = time - floor(time);
  supply = 12 * (if phase < 0.01 then phase / 0.01 elseif phase < 0.6 then 1 elseif phase < 0.61 then (0.61 - phase) / 0.01 else 0);
  R = 4 * (1 + 0.004 * (Twire - 293.15));
  0.05 * der(i) = supply - R * i;
  0.2 * der(Twire) = R * i ^ 2 - 0.5 * (Twire - Tblock);
  5 * der(Tblock) = 0.5 * (Twire - Tblock) - 0.8 * (Tblock - 293.15);
end Heater;`;

test.each([{}, { method: 'gauss-seidel', partition: 'components' }])(
  'the heater example agrees with one model of it all, with %j',
  async (options) => {
    const path = join(ROOT, 'examples/heater/SystemStructure.ssd');
    const table = await simulate(load(path, readFileSync(path), { files: diskFiles }), {
      stop: 3,
      rtol: 1e-7,
      ...options,
    });
    const whole = await simulateToTable(modelica(HEATER), { stop: 3, rtol: 1e-10 });
    expect(Math.max(...whole.column('Twire'))).toBeGreaterThan(330);
    expect(largestError(table, 'thermal.Twire', whole.column('Twire'))).toBeLessThan(1e-3);
    expect(table.signalNames).toEqual(expect.arrayContaining(['circuit.v(power)', 'thermal.Tblock']));
  },
);

test('initial equations and events see a connected input', async () => {
  const description = structure(
    [component('lag', 'Lag.mo'), component('clock', 'Clock.mo')],
    [connection('clock.y', 'lag.u')],
  );
  const table = await simulate(loadDescription(description), { rtol: 1e-8 });
  expect(largestError(table, 'lag.x', (t) => t + Math.exp(-t))).toBeLessThan(1e-6);
  expect(table.column('lag.late').at(-1)).toBeCloseTo(1.5, 7);
});

test("a circuit's operating point and its capacitor currents see a connected source", async () => {
  const circuit = 'A load\nvin in 0 0\nc1 in 0 2\nr1 in out 1\nc2 out 0 1\n.end\n';
  const description = structure(
    [component('clock', 'Clock.mo'), component('load', 'load.cir'), component('meter', 'Gain.mo')],
    [connection('clock.y', 'load.VIN'), connection('load.i(vin)', 'meter.u')],
  );
  const table = await simulate(loadDescription(description, {}, { 'load.cir': circuit }), { rtol: 1e-7 });
  expect(largestError(table, 'load.v(out)', (t) => t + Math.exp(-t))).toBeLessThan(1e-5);
  expect(table.column('meter.y').at(-1)).toBeCloseTo(-2 - (1 - Math.exp(-2)), 4);
});

test('transformations add up through the connectors of a nested system, whichever way a connection is written', async () => {
  const inner = system(
    'inner',
    [component('gain', 'Gain.mo', connectors({ u: 'input' }) + bindings({ k: 100 }))],
    [connection('gain.u', 'in', linear(2, 1)), connection('gain.y', 'out')],
    connectors({ in: 'input', out: 'output' }),
  );
  const description = structure(
    [component('clock', 'Clock.mo'), inner, component('last', 'Gain.mo')],
    [connection('clock.y', 'inner.in', linear(3, -1)), connection('inner.out', 'last.u', linear(1, 0.5))],
    bindings({ 'inner.gain.k': 10, 'nobody.k': 1 }),
  );
  const table = await simulate(loadDescription(description, { set: { 'last.k': -1 } }));
  expect(largestError(table, 'last.y', (t) => -(10 * (2 * (3 * (t + 1) - 1) + 1) + 0.5))).toBeLessThan(1e-9);
  expect(table.report.warnings).toEqual([expect.stringContaining('nobody.k')]);
});

test('values come from files, through mappings, and data through the connectors of the system', async () => {
  const values =
    '<ParameterSet name="v"><Parameters><Parameter name="percent"><Real value="300"/></Parameter></Parameters></ParameterSet>';
  const mapping = `<ParameterMapping><MappingEntry source="percent" target="k">${linear(0.01, 0)}</MappingEntry></ParameterMapping>`;
  const binding =
    '<ParameterBindings><ParameterBinding source="my%20values.ssv"><ParameterMapping source="map.ssm"/></ParameterBinding></ParameterBindings>';
  const description = structure(
    [component('gain', 'Gain.mo', binding)],
    [connection('in', 'gain.u', linear(2, 0))],
    connectors({ in: 'input' }),
  );
  const inputs = [{ name: 'in', times: [0, 2], values: [0, 2] }];
  const table = await simulate(
    loadDescription(description, { inputs }, { 'my values.ssv': values, 'map.ssm': mapping }),
  );
  expect(largestError(table, 'gain.y', (t) => 6 * t)).toBeLessThan(1e-12);
});

const PAIR = [component('clock', 'Clock.mo'), component('gain', 'Gain.mo')];

test.each([
  ['a missing file', structure([component('a', 'a.fmu')]), {}, /refers to a.fmu, which was not found/],
  ['an address', structure([component('a', 'proxyfmu://localhost?file=a.fmu')]), {}, /only relative paths/],
  ['an unknown element', structure(PAIR, [connection('clok.y', 'gain.u')]), {}, /names the element clok/],
  ['an unknown output', structure(PAIR, [connection('clock.z', 'gain.u')]), {}, /clock has no numeric variable z/],
  ['an unknown input', structure(PAIR, [connection('clock.y', 'gain.w')]), {}, /no input named w/],
  [
    'two sources',
    structure(PAIR, [connection('clock.y', 'gain.u'), connection('gain.y', 'gain.u')]),
    {},
    /gain.u is connected to two/,
  ],
  ['a name used twice', structure([...PAIR, PAIR[0]]), {}, /has the name of another element/],
  ['a parameter of no component', structure(PAIR), { set: { k: 1 } }, /k belongs to no component/],
  [
    'a mapping',
    structure(PAIR, [connection('clock.y', 'gain.u', '<IntegerMappingTransformation/>')]),
    {},
    /only linear/,
  ],
  ['broken XML', '<SystemStructureDescription>\n<System></SystemStructureDescription>', {}, /not well-formed/],
])('refuses %s', async (_, description, request, message) => {
  await expect(loadDescription(description, request)).rejects.toThrow(message);
});
