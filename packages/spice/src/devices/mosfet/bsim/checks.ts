/** The values for which the model has no meaning, as the manuals list them. */
import type { Part } from '../../../circuit/part.ts';
import { fault } from '../../../netlist/card.ts';
import type { Field } from '../../../netlist/fields.ts';
import type { ModelCard, Numbers } from './card.ts';
import type { CommonParameter } from './parameters.ts';
import type { EffectiveSize } from './size.ts';

export function checkSize(size: Numbers<string>, name: Field): void {
  if (Object.values(size).every((extent) => extent > 0)) return;
  throw fault('invalid-model', `The effective length and width of ${name.text} must be positive`, name);
}

/** @param p The values at the device's size and temperature. */
export function checkParameters<Name extends string>(
  card: ModelCard<Name | CommonParameter>,
  p: Numbers<Name | CommonParameter>,
  { leff, weff }: EffectiveSize,
): void {
  card.requirePositive(p, ['ndep', 'nsub', 'xj', 'u0', 'vsat', 'pclm']);
  card.requireNotNegative(p, ['ngate', 'dvt1', 'dvt1w', 'dsub', 'drout', 'delta', 'clc']);
  if (p.lpe0 < -leff) throw card.fault('lpe0', 'must not be below minus the effective length');
  for (const name of ['w0', 'b1'] as const) {
    if (p[name] === -weff) throw card.fault(name, 'must not be minus the effective width');
  }
}

/** Catches the divisions by zero and the roots of negative numbers that no other check names. */
export function checkPart(part: Part, name: Field): Part {
  if (part.parameters.every(Number.isFinite)) return part;
  throw fault('invalid-model', `The model of ${name.text} has no meaning at this size and temperature`, name);
}
