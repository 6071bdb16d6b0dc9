import { suggest } from '@waverelax/model';
import { fault, type Place, type Warnings } from './card.ts';
import type { Field, Fields } from './fields.ts';
import type { Formula } from './formula.ts';
import type { Scope } from './scope.ts';

interface Entry {
  readonly key: Field;
  /** The fields that follow the key. They are read as values only if a device asks for them. */
  readonly values: Field[];
}

/** The `name=value` pairs and bare flags of a model or a device. It notes which of them nobody asked for. */
export class Settings {
  readonly place: Place;
  private readonly entries = new Map<string, Entry>();
  private readonly asked = new Set<string>();
  private readonly fields: Fields;
  private readonly scope: Scope;

  /** Takes the rest of the card. */
  constructor(fields: Fields, scope: Scope) {
    this.fields = fields;
    this.scope = scope;
    this.place = fields.place;
    while (fields.next) {
      const key = fields.take('a name');
      const values: Field[] = [];
      while (fields.next && ((key.isKey && values.length === 0) || fields.atLiteral())) {
        values.push(fields.next);
        fields.skipValue();
      }
      if (key.isKey && values.length === 0) throw fault('syntax', `Expected a value for ${key.text}`, fields.place);
      this.entries.set(key.text, { key, values });
    }
  }

  /** The value given under any of these names. */
  optional(...names: string[]): number | undefined {
    let value: number | undefined;
    for (const name of names) value = this.list(name)[0] ?? value;
    return value;
  }

  number(name: string, fallback: number): number {
    return this.optional(name) ?? fallback;
  }

  positive(name: string, fallback: number): number {
    const value = this.number(name, fallback);
    if (!(value > 0)) throw fault('invalid-model', `${name} must be positive`, this.placeOf(name));
    return value;
  }

  /** The reciprocal of a value for which 0 and absence both mean infinity. */
  reciprocal(...names: string[]): number {
    const value = this.optional(...names);
    return value ? 1 / value : 0;
  }

  list(name: string): number[] {
    this.asked.add(name);
    const entry = this.entries.get(name);
    if (!entry) return [];
    if (entry.values.length === 0) throw fault('syntax', `Expected a value for ${name}`, entry.key);
    return entry.values.map((field) => this.scope.number(this.formulaOf(field, name)));
  }

  flag(name: string): boolean {
    this.asked.add(name);
    return this.entries.has(name);
  }

  /** Accepts settings that cannot change a transient analysis, such as those of noise. */
  allow(names: string): void {
    for (const name of names.split(' ')) this.asked.add(name);
  }

  placeOf(name: string): Place {
    return this.entries.get(name)?.key ?? this.place;
  }

  unused(): Field[] {
    return [...this.entries.values()].map((entry) => entry.key).filter((key) => !this.asked.has(key.text));
  }

  reportUnused(owner: string, warnings: Warnings): void {
    for (const key of this.unused()) {
      warnings.notUnderstood(`Unknown parameter ${key.text} of ${owner}`, key, suggest(key.text, this.asked));
    }
  }

  private formulaOf(field: Field, name: string): Formula {
    this.fields.moveTo(field.start);
    return this.fields.value(`a value for ${name}`);
  }
}
