import { add, type EquationsBuilder, lookup, type ModelLimits, max, min, mul, sub, sum } from '@waverelax/model';
import type { Device } from '../circuit/device.ts';
import { fault, type Warnings } from '../netlist/card.ts';
import { type Conditions, toKelvin } from '../netlist/conditions.ts';
import type { CircuitAccess } from '../netlist/evaluation.ts';
import type { Field, Fields } from '../netlist/fields.ts';
import type { Formula } from '../netlist/formula.ts';
import type { Overrides } from '../netlist/overrides.ts';
import type { Scope } from '../netlist/scope.ts';
import type { Settings } from '../netlist/settings.ts';
import type { ModelLibrary } from './models.ts';
import type { ModuleLibrary } from './module-library.ts';

/** The times from which sources take their defaults. */
export interface Timing {
  readonly start: number;
  readonly step: number;
  readonly stop: number;
  /** The length of the run, which the user may have changed. */
  readonly span: number;
}

/** What holds for the whole deck. */
export interface DeckContext {
  readonly limits: ModelLimits;
  readonly warnings: Warnings;
  readonly conditions: Conditions;
  readonly overrides: Overrides;
  readonly models: ModelLibrary;
  readonly modules: ModuleLibrary;
  readonly equations: EquationsBuilder;
  readonly timing: Timing;
  readonly uic: boolean;
}

/** Where a device card stands. */
export interface DeviceContext {
  readonly deck: DeckContext;
  readonly scope: Scope;
  /** How many copies of the enclosing subcircuits lie in parallel. */
  readonly multiplier: number;
  readonly isTopLevel: boolean;
}

/** Reads the rest of a device's card. */
export type DeviceReader = (name: Field, fields: Fields, context: DeviceContext) => Device;

/** The value that the user has set for this device from outside the deck. */
export function overriddenValue(name: Field, { deck, isTopLevel }: DeviceContext): Formula | undefined {
  return isTopLevel ? deck.overrides.values.get(name.text) : undefined;
}

export function copiesOf(settings: Settings, { multiplier }: DeviceContext): number {
  return multiplier * settings.positive('m', 1);
}

/** In kelvins. */
export function temperatureOf(settings: Settings, { deck }: DeviceContext): number {
  const offset = settings.number('dtemp', 0);
  return toKelvin(settings.number('temp', deck.conditions.temp + offset), settings.place);
}

export function tableOf(equations: EquationsBuilder): CircuitAccess['table'] {
  return (at, points, ends, place) => {
    const xs = points.filter((_, k) => k % 2 === 0);
    const ys = points.filter((_, k) => k % 2 === 1);
    if (xs.length === 0 || xs.length !== ys.length || xs.some((x, k) => x < xs[k - 1])) {
      throw fault('invalid-model', 'A table needs pairs of numbers, in ascending order of the first', place);
    }
    const inside = lookup(equations.addTable(xs, ys), at);
    const last = xs.length - 1;
    if (ends === 'hold' || last === 0) return inside;
    const slope = (k: number): number => (xs[k + 1] > xs[k] ? (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k]) : 0);
    const below = mul(slope(0), min(sub(at, xs[0]), 0));
    const above = mul(slope(last - 1), max(sub(at, xs[last]), 0));
    return add(inside, sum([below, above]));
  };
}
