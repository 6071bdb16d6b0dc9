import * as m from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { compileImage, entryIndex, Kernels } from './index.ts';

const { add, GROUND, mul, parameter, select, sub, variable } = m;
const TERMS = 60;

/** Like a transistor: it swaps two terminals, and its gate's charge needs little of it. */
function deviceOutputs() {
  const [drain, gate, source] = [0, 1, 2].map(variable);
  const isReversed = m.less(drain, source);
  const vgs = select(isReversed, sub(gate, drain), sub(gate, source));
  const vds = select(isReversed, sub(source, drain), sub(drain, source));
  const term = (k) => m.div(mul(vds, m.pow(add(2, m.sin(mul(parameter(k), vgs))), 0.3)), add(k + 1, m.square(vds)));
  const current = mul(select(isReversed, -1, 1), m.sum(Array.from({ length: TERMS }, (_, k) => term(k))));
  const charge = m.ddt(m.log(add(1, m.exp(mul(parameter(0), vgs)))));
  return [sub(current, mul(0.4, charge)), charge, sub(m.neg(current), mul(0.6, charge))];
}

const WIRINGS = [
  [0, 1, GROUND],
  [2, 2, 0],
  [1, 3, 2],
  [GROUND, 0, 3],
  [3, GROUND, 4],
  [4, 1, 1],
  [0, 4, 2],
];
const X = [0.3, -0.7, 1.1, 0.5, -0.2];
const RATES = [2, -1, 0.5, 3, -4];
const parametersOf = (instance) => Array.from({ length: TERMS }, (_, k) => 1 + Math.sin(k * (1 + (instance % 3))));

function circuit() {
  const outputs = deviceOutputs();
  const device = m.staged(3, outputs)([]);
  const builder = new m.EquationsBuilder();
  const meter = builder.addAuxiliary();
  const rows = X.map(() => []);
  const metered = [];
  for (const [instance, wiring] of WIRINGS.entries()) {
    const targets = wiring.map((unknown) => (unknown === GROUND ? meter : unknown));
    builder.addDevice(device(parametersOf(instance)), wiring, targets);
    const wire = m.substitution((leaf) => {
      if (leaf.op === 'parameter') return m.constant(parametersOf(instance)[leaf.value]);
      if (leaf.op !== 'variable') return leaf;
      return wiring[leaf.value] === GROUND ? m.ZERO : variable(wiring[leaf.value]);
    });
    for (const [k, unknown] of wiring.entries()) (rows[unknown] ?? metered).push(wire(outputs[k]));
  }
  const forms = rows.map((terms) => m.chargeSplitting()(m.sum(terms)));
  return { equations: builder.build(X.length), forms, meter, metered: m.chainRuleExpansion()(m.sum(metered)) };
}

const at = (expr) => m.evaluate(expr, { variables: X, rates: RATES });

describe('a large device', () => {
  const { equations, forms, meter, metered } = circuit();

  it.each([[[0, 1, 2, 3, 4]], [[1]], [[4, 0]], [[3]]])('gives the part %j its own rows and slopes', (unknowns) => {
    const kernels = new Kernels(equations, [{ unknowns, auxiliaries: [meter] }]);
    const [part] = kernels.parts;
    const read = [...unknowns, ...part.inputs];
    kernels.values.set(read.map((unknown) => X[unknown]));
    kernels.rates.set(read.map((unknown) => RATES[unknown]));
    kernels.linearize(part, 0, 2, 3);
    for (const [i, row] of unknowns.entries()) {
      const { rest, charge } = forms[row];
      expect(kernels.residuals[i]).toBeCloseTo(at(rest), 12);
      expect(kernels.charges[i]).toBeCloseTo(at(charge), 12);
      for (const [j, column] of unknowns.entries()) {
        const [conductance, capacitance] = [rest, charge].map((expr) => at(m.partial(expr, variable(column))));
        expect(kernels.matrix[entryIndex(part.pattern, i, j)]).toBeCloseTo(2 * conductance + 3 * capacitance, 11);
        expect(kernels.capacitances[entryIndex(part.pattern, i, j)]).toBeCloseTo(capacitance, 12);
      }
    }
    kernels.evaluateAuxiliaries(part, 0);
    expect(kernels.residuals[0]).toBeCloseTo(at(metered), 11);
  });

  it('has its code once, and once more as a load, whatever its cards, wirings and images', () => {
    const apart = compileImage(
      equations,
      [...X.keys()].map((unknown) => ({ unknowns: [unknown] })),
    );
    const whole = compileImage(equations, [{ unknowns: [...X.keys()] }]);
    expect(apart.shared).toHaveLength(2);
    expect(whole.shared).toHaveLength(1);
    expect(apart.shared.includes(whole.shared[0])).toBe(true);
    expect(equations.blocks[0].parameters.length).toBe(3 * equations.blocks[0].shape.parameterCount);
  });
});
