import { join } from 'node:path';
import { type CircuitKind, netlist } from '../circuits.ts';
import { reference } from './accuracy.ts';
import { ROOT, saved, type Words } from './process.ts';

export const CIRCUIT_SIZES: Readonly<Record<CircuitKind, number>> = {
  chain: 1000,
  adder: 64,
  multiplier: 8,
  shift: 32,
  ring: 100,
  grid: 48,
};

export interface EquationCase {
  readonly flags: Words;
  readonly reference: string;
  /** The largest error that counts as right. */
  readonly allowance: number;
  /** For sundials.c: its faster method, at the loosest power of ten that is right. */
  readonly peer: string;
}

export const EQUATION_CASES: Readonly<Record<string, EquationCase>> = {
  InverterChain: {
    flags: ['--set', 'N=2000', '--stop', 430],
    reference: 'InverterChain-2000',
    allowance: 1e-2,
    peer: '2000 430 0.1 1e-6 erk 1 2 500 1000 2000',
  },
  Cells: { flags: [], reference: 'Cells', allowance: 1e-2, peer: '2000 100 0.1 1e-6 erk 1 49 50 1000 1025' },
  Front: {
    flags: ['--set', 'N=8000', '--stop', 50],
    reference: 'Front-8000',
    allowance: 1e-2,
    peer: '8000 50 0.01 1e-6 bdf 300 2000 4000 7000',
  },
  Plate: { flags: [], reference: 'Plate', allowance: 1e-3, peer: '40 64 0.05 1e-5 bdf 1 400 820 1600' },
};

export const deck = (kind: CircuitKind, size = CIRCUIT_SIZES[kind]): string =>
  saved(`${kind}-${size}.cir`, netlist(kind, size));
export const example = (name: string): string => join(ROOT, 'examples', `${name}.mo`);

/** The model with its flags, recording the signals of its reference. */
export function equationWords(name: string): Words {
  const { flags, reference: file } = EQUATION_CASES[name];
  const [, ...signals] = reference(file).keys();
  return [example(name), ...flags, ...signals.flatMap((signal) => ['--signal', signal])];
}
