import { type Equations, postOrder } from '@waverelax/model';
import type { Warnings } from '../netlist/card.ts';
import type { Device, Instance } from './device.ts';

const AMPLIFYING = 'qmbefghsw';
const STORING = 'clqm';

/** A Verilog-A module with more than two ports counts as a transistor. */
const letterOf = ({ name, terminals }: Device): string =>
  'nx'.includes(name[0]) && terminals.length > 2 ? 'q' : name[0];

/** The engine nudges a circuit off an unstable operating point. An oscillator with a stable one needs a push. */
export function warnIfUndisturbed(instances: readonly Instance[], { blocks }: Equations, warnings: Warnings): void {
  const has = (letters: string): boolean => instances.some(({ device }) => letters.includes(letterOf(device)));
  const isDriven = blocks.some(({ shape }) => postOrder(shape.outputs).some((node) => node.op === 'time'));
  if (isDriven || !has(AMPLIFYING) || !has(STORING)) return;
  warnings.add(
    'No source changes with time, so the circuit leaves its operating point only if that is unstable. ' +
      'To start an oscillator that needs a push, give .ic or uic',
  );
}
