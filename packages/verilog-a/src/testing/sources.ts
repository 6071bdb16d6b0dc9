import { Tape, WaverelaxError } from '@waverelax/model';
import { compile, Instantiator } from '../index.ts';

const ENVIRONMENT = { temperature: 300, start: 0, span: 1, gmin: 1e-12, tnom: 27, scale: 1, reltol: 1e-3 };

export const HEADERS = '`include "disciplines.vams" `include "constants.vams"';

export const resolverOf = (texts) => ({
  read: (path) => (Object.hasOwn(texts, path) ? { name: path, text: texts[path] } : undefined),
});

export const compileText = (text, others = {}) => compile({ name: 'main.va', text }, resolverOf(others));

/** One instance of each module, with all its ports connected. */
export function instancesOf({ modules, files }, values = {}) {
  return modules.map((module) => {
    const given = new Map(
      module.parameters.filter(({ name }) => Object.hasOwn(values, name)).map((one) => [one, values[one.name]]),
    );
    const environment = { ...ENVIRONMENT, defl: 1, defw: 1, defad: 0, defas: 0 };
    const request = { environment, given, multiplicity: 1, portCount: module.portCount };
    return new Instantiator(module, files).instantiate(request);
  });
}

/** The current into the first port of a file's first module, when that port is at `voltage`. */
export function currentOf(compilation, voltage = 0, values = {}) {
  const { shape, parameters } = instancesOf(compilation, values)[0].part;
  return new Tape([shape.outputs[0]]).run({ variables: [voltage], parameters })[0];
}

/** A module with one port, a. Its declarations are on line 2, and its analog block on line 3. */
export const onePort = (declarations, analog) =>
  `${HEADERS} module m(a); inout a; electrical a;\n${declarations}\nanalog begin ${analog} end endmodule`;

export function errorOf(text, others = {}) {
  try {
    instancesOf(compileText(text, others));
  } catch (error) {
    if (error instanceof WaverelaxError) return error;
    throw error;
  }
  throw new Error('The text was accepted');
}
