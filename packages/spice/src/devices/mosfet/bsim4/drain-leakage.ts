/** Band-to-band tunnelling under the gate's edges, GIDL and GISL (Chan and others 1987). */
import type { Expr } from '@waverelax/model';
import { afterGateDepletion } from '../bsim/inversion.ts';
import type { End } from '../bsim/junctions.ts';
import { math } from '../bsim/notation.ts';
import type { Terminals } from '../bsim/terminals.ts';
import type { Switches } from './equations.ts';
import type { Bsim4Slots } from './set-up.ts';

/** From one end to the body, for all fingers. */
export function inducedLeakage(terminals: Terminals, p: Bsim4Slots, switches: Switches, end: End): Expr {
  const [stem, opposite] = end === 'drain' ? (['gidl', 'source'] as const) : (['gisl', 'drain'] as const);
  const [a, b, c, e, r, k, f] = (['a', 'b', 'c', 'e', 'r', 'k', 'f'] as const).map((letter) => p[`${letter}${stem}`]);
  const gate = afterGateDepletion(p, terminals.across('gate', opposite));
  const gateShare = switches.gidlmod ? r : 1;
  const field = math`(${terminals.across(end, opposite)} - ${gateShare} * ${gate} - ${e}) / (3 * ${p.toxe})`;
  const reverse = terminals.across(end, 'body');
  const byBody = switches.gidlmod
    ? math`exp(min(${k} / min(-${reverse} - ${f}, ${p.gidlclamp}), 100))`
    : math`${reverse} > 0 ? ${reverse}^3 / (${c} + ${reverse}^3) : 0`;
  const current = math`${p.channels} * ${a} * ${p.weffCJ} * ${field} * exp(-${b} / ${field}) * ${byBody}`;
  return math`min(${a}, min(${b}, ${c})) > 0 ? (${field} > 0.01 * ${b} ? ${current} : 0) : 0`;
}
