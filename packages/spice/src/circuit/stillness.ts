import { type Equations, postOrder } from '@waverelax/model';
import type { Warnings } from '../netlist/card.ts';
import type { Instance } from './device.ts';

const AMPLIFYING = 'qmbefghswnx';
const STORING = 'clqmnx';

/** An oscillator that starts at its operating point stays there. Other simulators tip it with their rounding errors. */
export function warnIfUndisturbed(instances: readonly Instance[], { blocks }: Equations, warnings: Warnings): void {
  const has = (letters: string): boolean => instances.some(({ device }) => letters.includes(device.name[0]));
  const isDriven = blocks.some(({ shape }) => postOrder(shape.outputs).some((node) => node.op === 'time'));
  if (isDriven || !has(AMPLIFYING) || !has(STORING)) return;
  warnings.add(
    'No source changes with time, so the circuit may stay at its operating point. To start an oscillator, give .ic or uic',
  );
}
