import { type ModelLimits, suggest } from '@waverelax/model';
import { type Card, fault, type Warnings } from '../netlist/card.ts';
import { type Field, Fields } from '../netlist/fields.ts';
import type { Scope } from '../netlist/scope.ts';
import { Settings } from '../netlist/settings.ts';
import { chooseBin, type DeviceSize } from './bins.ts';
import type { DeviceContext } from './context.ts';

/** How to read the `.model` cards of one kind of device. */
export interface ModelKind<Model> {
  readonly types: readonly string[];
  /** @param temperature The device's, in kelvins. */
  read(settings: Settings, type: string, temperature: number, context: DeviceContext): Model;
}

export type { DeviceSize };

const ownerOf = (name: string, scope: Scope): Scope | undefined =>
  scope.find(({ models, bins }) => models.has(name) || bins.has(name));

export function hasModel(name: string | undefined, scope: Scope): boolean {
  return name !== undefined && ownerOf(name, scope) !== undefined;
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
    size?: DeviceSize,
  ): Model {
    const owner = ownerOf(name.text, context.scope);
    if (!owner) {
      const hint = suggest(name.text, context.scope.visible('models'));
      throw fault('unknown-name', `Unknown model ${name.text}`, name, hint);
    }
    const card = owner.definition.models.get(name.text) ?? this.binOf(name, owner, size, context);
    const known = this.cache.get(owner) ?? new Map<string, unknown>();
    this.cache.set(owner, known);
    const key = `${card.file.name} ${card.offset} ${kind.types[0]} ${temperature}`;
    if (!known.has(key)) {
      const fields = new Fields(card, this.limits.nesting);
      fields.take('a keyword');
      fields.take('a name');
      const type = fields.take('the type of the model');
      if (!kind.types.includes(type.text)) {
        const message = `The model ${name.text} has the type ${type.text}; this device supports ${kind.types.join(', ')}`;
        throw fault('unsupported', message, type);
      }
      const settings = new Settings(fields, owner);
      settings.allow('lmin lmax wmin wmax');
      known.set(key, kind.read(settings, type.text, temperature, context));
      settings.reportUnused(`the model ${name.text}`, this.warnings);
    }
    return known.get(key) as Model;
  }

  private binOf(name: Field, owner: Scope, size: DeviceSize | undefined, { deck }: DeviceContext): Card {
    if (!size) throw fault('unsupported', `The model ${name.text} has bins, which only a MOSFET can choose from`, name);
    const width = deck.conditions.wnflag ? size.width / size.fingers : size.width;
    return chooseBin(name, owner, size.length, width, this.limits.nesting);
  }
}

export function checkLevel(settings: Settings, what: string, supported: readonly number[]): number {
  const level = settings.number('level', 1);
  if (supported.includes(level)) return level;
  const hint = `Supported levels: ${supported.join(', ')}.`;
  throw fault('unsupported', `${what} of level ${level} are not supported`, settings.placeOf('level'), hint);
}
