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

/** The values of a `.model` card in one instance of the subcircuit that holds it. */
interface Reading {
  readonly settings: Settings;
  readonly fingerprint: string;
}

function readingIn(owner: Scope, words: Settings): Reading {
  const settings = new Settings(words, owner);
  return { settings, fingerprint: settings.fingerprint() };
}

interface ModelCard {
  readonly type: Field;
  readonly words: Settings;
  readonly readings: Map<Scope, Reading>;
  /** What has been made of it, by kind, temperature and fingerprint. */
  readonly models: Map<string, unknown>;
}

/** Reads a model when a device first uses it: once for each temperature and each set of values that it takes. */
export class ModelLibrary {
  private readonly cards = new Map<Card, ModelCard>();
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
      const hint = suggest(name.text, [...context.scope.visible('bins'), ...context.scope.visible('models')]);
      throw fault('unknown-name', `Unknown model ${name.text}`, name, hint);
    }
    const card = owner.definition.models.get(name.text) ?? this.binOf(name, owner, size, context);
    const { type, words, readings, models } = this.split(card, owner);
    if (!kind.types.includes(type.text)) {
      const message = `The model ${name.text} has the type ${type.text}; this device supports ${kind.types.join(', ')}`;
      throw fault('unsupported', message, type);
    }

    const reading = readings.get(owner) ?? readingIn(owner, words);
    readings.set(owner, reading);
    const { settings, fingerprint } = reading;
    const key = `${kind.types[0]} ${temperature} ${fingerprint}`;
    if (!models.has(key)) {
      models.set(key, kind.read(settings, type.text, temperature, context));
      settings.allow('lmin lmax wmin wmax');
      settings.reportUnused(`the model ${name.text}`, this.warnings);
    }
    return models.get(key) as Model;
  }

  private split(card: Card, owner: Scope): ModelCard {
    const known = this.cards.get(card);
    if (known) return known;
    this.warnings.release(card);
    const fields = new Fields(card, this.limits.nesting);
    fields.take('a keyword');
    fields.take('a name');
    const type = fields.take('the type of the model');
    const split = { type, words: new Settings(fields, owner), readings: new Map(), models: new Map() };
    this.cards.set(card, split);
    return split;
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

/** The value of a switch of the model, which is 0 unless it is given. */
export function choiceOf(settings: Settings, name: string, supported: readonly number[]): number {
  const value = settings.number(name, 0);
  if (supported.includes(value)) return value;
  const hint = `Supported values: ${supported.join(', ')}.`;
  throw fault('unsupported', `${name}=${value} is not supported`, settings.placeOf(name), hint);
}
