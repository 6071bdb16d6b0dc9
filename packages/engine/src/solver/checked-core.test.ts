import { compileWhole } from '@waverelax/kernel';
import { describe, expect, it } from 'vitest';
import { modelica } from '../testing/simulate.ts';
import { CoreInstance } from './core-instance.ts';

async function newCore() {
  const { equations } = await modelica('model M Real x(start = 1); equation der(x) = -x; end M;');
  const { kernels } = compileWhole(equations);
  return { kernels, core: new CoreInstance(kernels, {}) };
}

describe('the core that these tests run on', () => {
  it.each([-1, 2])('traps at index %i of its own array of two', async (index) => {
    const { exports } = (await newCore()).core;
    const subsystem = exports.addSubsystem(2, true, 0, 0, 1);
    exports.setUnknown(subsystem, 1, 1e-6, true, 3);
    expect(() => exports.setUnknown(subsystem, index, 1e-6, true, 3)).toThrow(WebAssembly.RuntimeError);
  });

  it("traps past the end of an array of the host's", async () => {
    const { kernels, core } = await newCore();
    const { controls, values, rates, residuals, matrix, charges, capacitances } = kernels;
    core.exports.connect(
      ...[controls, values, rates, residuals, matrix, charges, capacitances].map((a) => a.byteOffset),
    );
    core.exports.setTime(5);
    expect(controls[0]).toBe(5);

    core.lend(controls.subarray(0, 0));
    expect(() => core.exports.setTime(6)).toThrow(WebAssembly.RuntimeError);
    expect(controls[0]).toBe(5);
  });
});
