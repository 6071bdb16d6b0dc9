/** The parameters of a module, from its `.model` card and the line of an instance. */
import type { InstanceRequest, ModuleParameter } from '@waverelax/verilog-a';
import type { Place } from '../netlist/card.ts';
import { toKelvin } from '../netlist/conditions.ts';
import type { Settings } from '../netlist/settings.ts';
import type { DeviceContext } from './context.ts';
import type { Module } from './module-library.ts';

type Given = Map<ModuleParameter, { readonly value: number | string; readonly place: Place }>;

export interface ModuleCard {
  readonly module: Module;
  readonly given: Given;
}

export function readGiven({ parameters }: Module, settings: Settings, skipped?: string): Given {
  const given: Given = new Map();
  for (const [name, parameter] of parameters) {
    if (name === skipped) continue;
    const value = parameter.type === 'string' ? settings.word(name) : settings.optional(name);
    if (value !== undefined) given.set(parameter, { value, place: settings.placeOf(name) });
  }
  return given;
}

/** `m`, `temp` and `dtemp` mean what they do on any device, unless the module has its own. */
export function requestOf(
  card: ModuleCard,
  settings: Settings,
  portCount: number,
  { deck: { conditions, timing }, multiplier }: DeviceContext,
): { request: InstanceRequest; placeOf: (parameter: ModuleParameter) => Place } {
  const { parameters, compiled } = card.module;
  // A diode's grading coefficient is called m too, but belongs to its card.
  const ownM = parameters.get('m');
  const isCount = !ownM || (!ownM.isOfInstance && compiled.parameters.some(({ isOfInstance }) => isOfInstance));
  const countNames = [...(isCount ? ['m'] : []), '$mfactor', ...compiled.multiplicityNames];
  const multiplicity = countNames.reduce((count, name) => count * settings.positive(name.toLowerCase(), 1), multiplier);

  const common = (name: string): number | undefined => (parameters.has(name) ? undefined : settings.optional(name));
  const offset = common('dtemp') ?? 0;
  const temperature = toKelvin(common('temp') ?? conditions.temp + offset, settings.place);
  const given: Given = new Map([...card.given, ...readGiven(card.module, settings, isCount ? 'm' : undefined)]);
  return {
    request: {
      environment: { ...conditions, temperature, start: timing.start, span: timing.span },
      given: new Map([...given].map(([parameter, { value }]) => [parameter, value])),
      multiplicity,
      portCount,
    },
    placeOf: (parameter) => given.get(parameter)?.place ?? settings.place,
  };
}
