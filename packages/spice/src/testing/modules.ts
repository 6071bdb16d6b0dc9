import { simulateToTable } from '@waverelax/engine/testing/simulate';
import { failure, load, steadyState } from './decks.ts';

/** A request whose one file, m.va, holds `source` from its second line on. */
export function withSource(source) {
  const text = `\`include "disciplines.vams"\n${source}`;
  return { files: { read: (path) => (path === 'm.va' ? { name: path, text } : undefined) } };
}

export const loadWith = (source, cards) => load(`.hdl m.va\n${cards}`, withSource(source));
export const steadyWith = (source, cards) => steadyState(`.hdl m.va\n${cards}`, withSource(source));
export const failureWith = (source, cards) => failure(`.hdl m.va\n${cards}`, withSource(source));
export const runWith = (source, cards, options = {}) => simulateToTable(loadWith(source, cards), options);

/** A module named m, whose ports are electrical. */
export const moduleOf = (ports, declarations, analog) =>
  `module m(${ports}); inout ${ports}; electrical ${ports};\n${declarations}\nanalog begin ${analog} end endmodule`;
