import { suggest, WaverelaxError } from '@waverelax/model';
import { fault, type Place, type Warnings } from './card.ts';
import { type Entry, isPlainNumber, readEntries } from './entries.ts';
import type { Field, Fields } from './fields.ts';
import type { Formula } from './formula.ts';
import type { Scope } from './scope.ts';

/** What is left of `(a+b)/2` in a place where brackets only separate values. */
const REST_OF_FORMULA = /^[*/^][\d.]|^\/[a-z_]*$/;

/** The `name=value` pairs and bare flags of a model or a device. It notes which of them nobody asked for. */
export class Settings {
  readonly place: Place;
  private readonly entries: ReadonlyMap<string, Entry>;
  private readonly asked = new Set<string>();
  /** Each value is worked out once, since it may be drawn at random. */
  private readonly known = new Map<string, number[]>();
  private readonly fields: Fields;
  private readonly scope: Scope;

  /** Takes the rest of a card, or the same words as other settings, to be read in another scope. */
  constructor(source: Fields | Settings, scope: Scope) {
    this.place = source.place;
    this.fields = source instanceof Settings ? source.fields : source;
    this.entries = source instanceof Settings ? source.entries : readEntries(source, scope);
    this.scope = scope;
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
    return entry ? [...this.valuesOf(entry)] : [];
  }

  /** The value as it is written, without any quotes. */
  word(name: string): string | undefined {
    this.asked.add(name);
    const value = this.entries.get(name)?.values[0];
    return value && 'text' in value ? value.text.replace(/^["']|["']$/g, '') : undefined;
  }

  /** A text that is equal for two scopes if the card has the same values in both. */
  fingerprint(): string {
    const computed = [...this.entries.values()].filter(({ values }) => !values.every(isPlainNumber));
    const texts = computed.map((entry) => {
      try {
        return this.valuesOf(entry).join();
      } catch (error) {
        // Such as a maker's name. Whoever asks for its value gets the error.
        if (error instanceof WaverelaxError && error.code !== 'limit-exceeded') return '?';
        throw error;
      }
    });
    return texts.join(' ');
  }

  /** A value as it is written, for one that may depend on the circuit. */
  formula(name: string): Formula | undefined {
    this.asked.add(name);
    const value = this.entries.get(name)?.values[0];
    return value && this.formulaOf(value, name);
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
      if (REST_OF_FORMULA.test(key.text))
        throw fault('syntax', `Unexpected ${key.text}`, key, 'Put the whole expression in braces.');
      warnings.notUnderstood(`Unknown parameter ${key.text} of ${owner}`, key, suggest(key.text, this.asked));
    }
  }

  private valuesOf({ key, values }: Entry): number[] {
    if (values.length === 0) throw fault('syntax', `Expected a value for ${key.text}`, key);
    const numbers =
      this.known.get(key.text) ?? values.map((field) => this.scope.number(this.formulaOf(field, key.text)));
    this.known.set(key.text, numbers);
    return numbers;
  }

  private formulaOf(field: Field | Formula, name: string): Formula {
    if ('kind' in field) return field;
    this.fields.moveTo(field.start);
    return this.fields.value(`a value for ${name}`);
  }
}
