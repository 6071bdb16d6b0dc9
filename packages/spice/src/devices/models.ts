import { type ModelLimits, suggest } from '@waverelax/model';
import { type Card, fault, type Warnings } from '../netlist/card.ts';
import { type Field, Fields } from '../netlist/fields.ts';
import type { Scope } from '../netlist/scope.ts';
import { Settings } from '../netlist/settings.ts';
import type { DeviceContext } from './context.ts';

/** How to read the `.model` cards of one kind of device. */
export interface ModelKind<Model> {
  readonly types: readonly string[];
  /** @param temperature The device's, in kelvins. */
  read(settings: Settings, type: string, temperature: number, context: DeviceContext): Model;
}

/** What chooses among the bins of a model. Lengths are in metres, with `scale` applied. */
export interface DeviceSize {
  readonly length: number;
  /** Of all fingers together. */
  readonly width: number;
  readonly fingers: number;
}

export function hasModel(name: string | undefined, scope: Scope): boolean {
  return name !== undefined && scope.find((definition) => definition.models.has(name)) !== undefined;
}

/** Reads a model when a device first uses it, and once for each temperature. */
export class ModelLibrary {
  private readonly cache = new Map<Scope, Map<string, unknown>>();
  private readonly limits: ModelLimits;
  private readonly warnings: Warnings;

  constructor(limits: ModelLimits, warnings: Warnings) {
    this.limits = limits;
    this.warnings = warnings;
  }

  get<Model>(
    name: Field,
    kind: ModelKind<Model>,
    temperature: number,
    context: DeviceContext,
    _size?: DeviceSize,
  ): Model {
    const owner = context.scope.find((definition) => definition.models.has(name.text));
    if (!owner) {
      const hint = suggest(name.text, context.scope.visible('models'));
      throw fault('unknown-name', `Unknown model ${name.text}`, name, hint);
    }
    const known = this.cache.get(owner) ?? new Map<string, unknown>();
    this.cache.set(owner, known);
    const key = `${name.text} ${kind.types[0]} ${temperature}`;
    if (!known.has(key)) {
      const fields = new Fields(owner.definition.models.get(name.text) as Card, this.limits.nesting);
      fields.take('a keyword');
      fields.take('a name');
      const type = fields.take('the type of the model');
      if (!kind.types.includes(type.text)) {
        const message = `The model ${name.text} has the type ${type.text}; this device supports ${kind.types.join(', ')}`;
        throw fault('unsupported', message, type);
      }
      const settings = new Settings(fields, owner);
      known.set(key, kind.read(settings, type.text, temperature, context));
      settings.reportUnused(`the model ${name.text}`, this.warnings);
    }
    return known.get(key) as Model;
  }
}

export function checkLevel(settings: Settings, what: string, supported: readonly number[]): number {
  const level = settings.number('level', 1);
  if (supported.includes(level)) return level;
  const hint = `Supported levels: ${supported.join(', ')}.`;
  throw fault('unsupported', `${what} of level ${level} are not supported`, settings.placeOf('level'), hint);
}
