/** The models of resistors, capacitors and inductors, and their dependence on temperature. */
import { toKelvin } from '../netlist/conditions.ts';
import type { Settings } from '../netlist/settings.ts';
import { type DeviceContext, temperatureOf } from './context.ts';
import { choiceOf, type ModelKind } from './models.ts';
import { OXIDE_PERMITTIVITY } from './physics.ts';

/** The value of a device that gives none, from its length and width in metres. */
type Sizing = (length: number | undefined, width: number) => number | undefined;

export interface PassiveModel {
  readonly value: Sizing;
  readonly length: number | undefined;
  readonly width: number;
  /** PSpice's factor on a given value. */
  readonly factor: number;
  readonly tc1: number;
  readonly tc2: number;
  /** In per cent for each kelvin, compounded. It takes the place of `tc1` and `tc2`. */
  readonly tce: number | undefined;
  readonly tnom: number | undefined;
}

const DEFAULT_WIDTH = 10e-6;
const RELATIVE_PERMITTIVITY_OF_OXIDE = 3.9;

function passiveModel(
  types: string[],
  sizing: (settings: Settings, own: number | undefined) => Sizing,
): ModelKind<PassiveModel> {
  return {
    types,
    read(settings, type) {
      settings.allow('kf af lf wf ef noise isnoisy bv_max level');
      return {
        value: sizing(settings, settings.optional(...types)),
        length: types[0] === 'l' ? undefined : settings.optional('l', 'defl'),
        width: settings.optional('w', 'defw') ?? DEFAULT_WIDTH,
        factor: type === types[1] ? (settings.optional(types[0]) ?? 1) : 1,
        tc1: settings.optional('tc1', 'tc1r') ?? 0,
        tc2: settings.optional('tc2', 'tc2r') ?? 0,
        tce: settings.optional('tce'),
        tnom: settings.optional('tnom', 'tref'),
      };
    },
  };
}

/** Etching takes `short` and `narrow` from each side. */
function sheetResistance(settings: Settings, own: number | undefined): Sizing {
  const sheet = settings.optional('rsh');
  const short = settings.optional('short', 'dlr') ?? 0;
  const narrow = settings.optional('narrow', 'dw') ?? 0;
  choiceOf(settings, 'sw_et', [0]);
  return (length, width) => {
    if (length === undefined || (!sheet && own !== undefined)) return own;
    return ((sheet ?? 0) * (length - 2 * short)) / (width - 2 * narrow);
  };
}

/** Etching takes `short` and `narrow` from the whole, or `del` from each side. */
function plateCapacitance(settings: Settings, own: number | undefined): Sizing {
  const permittivity =
    (OXIDE_PERMITTIVITY * settings.number('di', RELATIVE_PERMITTIVITY_OF_OXIDE)) / RELATIVE_PERMITTIVITY_OF_OXIDE;
  const ofDielectric = permittivity * settings.reciprocal('thick');
  const bottom = settings.optional('cj', 'cox') ?? ofDielectric;
  const sidewall = settings.optional('cjsw', 'capsw') ?? 0;
  const bothSides = 2 * settings.number('del', 0);
  const [short, narrow] = [settings.number('short', bothSides), settings.number('narrow', bothSides)];
  return (length, width) => {
    if (length === undefined || own !== undefined) return own;
    return bottom * (length - short) * (width - narrow) + 2 * sidewall * (length - short + width - narrow);
  };
}

/** By the letter of the device. */
export const PASSIVE_MODELS: Readonly<Record<string, ModelKind<PassiveModel>>> = {
  r: passiveModel(['r', 'res'], sheetResistance),
  c: passiveModel(['c', 'cap'], plateCapacitance),
  l: passiveModel(['l', 'ind'], (_, own) => () => own),
};

export function temperatureFactor(settings: Settings, model: PassiveModel | undefined, context: DeviceContext): number {
  const [first, second] = settings.list('tc');
  const tc1 = settings.optional('tc1', 'tc1r') ?? first ?? model?.tc1 ?? 0;
  const tc2 = settings.optional('tc2', 'tc2r') ?? second ?? model?.tc2 ?? 0;
  const tce = settings.optional('tce') ?? model?.tce;
  const rise = temperatureOf(settings, context) - toKelvin(model?.tnom ?? context.deck.conditions.tnom, settings.place);
  return tce === undefined ? 1 + tc1 * rise + tc2 * rise * rise : 1.01 ** (tce * rise);
}
