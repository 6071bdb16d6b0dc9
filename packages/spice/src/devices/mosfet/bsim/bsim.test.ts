import { compileWhole } from '@waverelax/kernel';
import { describe, expect, it } from 'vitest';
import { BSIM_CASES, bsimDeck, RECORDED } from '../../../testing/bsim-cases.ts';
import { failure, load, recorded, steadyState } from '../../../testing/decks.ts';
import { loneDevice, ourResponse } from '../../../testing/terminal-response.ts';

const RECORDS = recorded('bsim', 46);
const recordOf = (name, quantity) =>
  RECORDS.find((row) => row[0] === name && row[1] === quantity)[2]
    .split(' ')
    .map(Number);

/** @param allowance The absolute error that is lost in the rounding of the record, for the values at one bias. */
function expectAgreement(responses, expected, indices, unit, allowance) {
  expect(expected).toHaveLength(responses.length * indices.length);
  for (const [bias, response] of responses.entries()) {
    const values = expected.slice(bias * indices.length, (bias + 1) * indices.length);
    for (const [k, value] of values.entries()) {
      const actual = response[indices[k]] / unit;
      const place = `bias ${bias}, entry ${indices[k]}: ${actual}, not ${value}`;
      expect(Math.abs(actual - value), place).toBeLessThan(1e-3 * Math.abs(value) + allowance);
    }
  }
}

function expectFiniteAtAbsurdVoltages(system) {
  const { kernels, part } = compileWhole(system.equations);
  for (const scale of [0, 1, 3, 30, 1e3]) {
    for (let trial = 1; trial <= 100; trial++) {
      kernels.values.set(kernels.values.map((_, k) => scale * Math.sin(trial * (k + 1) ** 2)));
      kernels.linearize(part, 0, 1, 1e9);
      expect([...kernels.residuals, ...kernels.matrix].every(Number.isFinite), `at ${kernels.values}`).toBe(true);
    }
  }
}

describe('BSIM agrees with ngspice to 0.1 %, and stays finite', () => {
  it.each(Object.entries(BSIM_CASES))('%s', (name, device) => {
    const deck = bsimDeck(device);
    const system = loneDevice(deck, { strict: true });
    const responses = ourResponse(system, deck.biases);
    expectAgreement(responses, recordOf(name, 'microamperes'), RECORDED.currents, 1e-6, 1e-7);
    if (device.showsCharges)
      expectAgreement(responses, recordOf(name, 'attofarads'), RECORDED.capacitances, 1e-18, 0.01);
    expectFiniteAtAbsurdVoltages(system);
  });
});

const biased = (device, model) => `vd d 0 0.05\nvg g 0 1.2\nm1 d g 0 0 n ${device}\n.model n nmos k3=1 ${model}`;
const drainCurrent = (cards) => -steadyState(cards)('i(vd)');

describe('BSIM devices', () => {
  it.each([49, 54])(
    'of level %i share one shape among polarities, cards and sizes, and equal ones their values',
    (level) => {
      const system = load(`v1 a 0 1\n.model n nmos level=${level} vth0=.4\n.model p pmos level=${level} vth0=-.5 k1=.6
m1 a a 0 0 n l=1u w=1u\nm2 a a 0 0 n l=1u w=1u\nm3 a a 0 0 n l=2u w=3u\nm4 0 0 a a p l=1u w=1u`);
      const blocks = system.equations.blocks.filter(({ shape }) => shape.outputs.length === 5);
      expect(new Set(blocks.map(({ shape }) => shape)).size).toBe(1);
      expect(blocks[0].parameters.length / blocks[0].shape.parameterCount).toBe(3);
    },
  );

  it('have an inner node only where a resistance is', () => {
    const innerNodes = (device, model) =>
      load(biased(`l=1u w=1u ${device}`, `level=54 ${model}`)).unknowns.names.flatMap(
        (name) => /#(\w+)/.exec(name)?.[1] ?? [],
      );
    expect(innerNodes('', 'rsh=5')).toEqual([]);
    expect(innerNodes('nrd=1 nrs=0', 'rsh=5')).toEqual(['drain']);
    expect(innerNodes('rgatemod=3', 'rbodymod=1').sort()).toEqual(['body', 'dbody', 'gate', 'midgate', 'sbody']);
  });

  it('take their lengths in the unit of .option scale', () => {
    const model = 'level=54 kvth0=2e-8 wpemod=1 kvth0we=.01';
    const inMetres = drainCurrent(biased('l=.2u w=2u nf=2 sa=.2u sb=.3u sd=.4u sc=.5u', model));
    const scaled = drainCurrent(`${biased('l=.2 w=2 nf=2 sa=.2 sb=.3 sd=.4 sc=.5', model)}\n.option scale=1u`);
    expect(scaled / inMetres).toBeCloseTo(1, 9);
  });

  it('let stress and the well change the mobility on request, and otherwise say that they do not', () => {
    const cards = biased(
      'l=.2u w=1u sa=.1u sb=.1u sca=5',
      'level=54 ku0=-2e-8 saref=.9u sbref=.9u wpemod=1 ku0we=-.01',
    );
    const factor = ((1 - 2e-8 * (2 / 0.2e-6)) / (1 - 2e-8 * (2 / 1e-6))) * (1 - 0.01 * 5);
    const plain = (mulu0) => drainCurrent(biased(`l=.2u w=1u mulu0=${mulu0}`, 'level=54'));
    expect(drainCurrent(`${cards}\n.option layoutmobility=1`) / plain(factor)).toBeCloseTo(1, 7);
    expect(drainCurrent(cards) / plain(1)).toBeCloseTo(1, 7);
    expect(load(cards).warnings.join()).toMatch(/layoutmobility=1/);
  });

  it('name the parameters of other simulators in one warning, and accept those of noise', () => {
    const { warnings } = load(biased('l=1u w=1u', 'level=49 php=1 cta=0 ctp=0 noia=1e20 kf=1e-25 noimod=2'));
    expect(warnings.filter((warning) => /unknown/i.test(warning))).toEqual([expect.stringMatching(/: php, cta, ctp;/)]);
  });

  it.each([
    ['', 'level=54 trnqsmod=1', 'unsupported', /trnqsmod=1/, 5],
    ['trnqsmod=1', 'level=54', 'unsupported', /trnqsmod=1/, 4],
    ['', 'level=54 mtrlmod=1', 'unsupported', /mtrlmod=1/, 5],
    ['', 'level=54 version=4.5 mobmod=3', 'unsupported', /mobmod=3/, 5],
    ['', 'level=54 version=5.0', 'unsupported', /version 5/, 5],
    ['', 'level=49 nqsmod=1', 'unsupported', /nqsmod=1/, 5],
    ['', 'level=49 stimod=1', 'unsupported', /stimod=1/, 5],
    ['', 'level=49 acm=2', 'unsupported', /acm=2/, 5],
    ['', 'level=8 version=3.0', 'unsupported', /version 3/, 5],
    ['', 'level=54 toxe=0', 'invalid-model', /toxe must be positive/, 5],
    ['', 'level=54 pclm=.5 lpclm=-1', 'invalid-model', /pclm must be positive, but is -0.5000 at this size/, 5],
    ['', 'level=54 lpe0=-2u', 'invalid-model', /lpe0/, 5],
    ['', 'level=54 phin=-2', 'invalid-model', /phin/, 5],
    ['', 'level=49 nch=-1', 'invalid-model', /nch must be positive/, 5],
    ['', 'level=49 w0=-1u', 'invalid-model', /w0/, 5],
    ['', 'level=49 lint=.6u', 'invalid-model', /effective length and width of m1/, 4],
    ['nf=.5', 'level=54', 'invalid-model', /nf must be/, 4],
    ['nf=1e12', 'level=54', 'invalid-model', /nf must be/, 4],
    ['mulu0=0', 'level=49', 'invalid-model', /mulu0 must be positive/, 4],
    ['', 'level=54 jtsswgs=1 njtsswg=0', 'invalid-model', /no meaning/, 4],
  ])('refuse %s %s', (device, model, code, message, line) => {
    const error = failure(biased(`l=1u w=1u ${device}`, model));
    expect(error.code).toBe(code);
    expect(error.message).toMatch(message);
    expect(error.location.line).toBe(line);
  });
});
