/** Reads the parameters of a BSIM card from a table of their names and defaults. */
import type { WaverelaxError } from '@waverelax/model';
import { fault, type Place, type Warnings } from '../../../netlist/card.ts';
import type { Settings } from '../../../netlist/settings.ts';

type NameOf<Entry> = Entry extends `${infer Name}${'=' | '~'}${string}` ? Name : Entry;
/** The names in rows of a table. */
export type NamesOf<Row> = Row extends `${infer First} ${infer Rest}` ? NameOf<First> | NamesOf<Rest> : NameOf<Row>;
export type Numbers<Name extends string> = Readonly<Record<Name, number>>;

/**
 * Each row lists entries: `a` has the default 0, `b=2` has 2, and `c=b` has the value of `b`. With `d~b`, the terms of
 * `d` in length and width default to those of `b` too.
 */
export interface Table {
  readonly fixed: readonly string[];
  /** Each has terms in 1/L, 1/W and 1/LW, whose names begin with `l`, `w` and `p`. */
  readonly scaled: readonly string[];
}

/** How one card departs from its table. */
export interface Variant {
  /** Defaults that depend on the polarity, the version or a switch. */
  readonly defaults: Readonly<Record<string, number | undefined>>;
  /** The names that cards give a parameter, where they are not just that of the table. */
  readonly spellings: Readonly<Record<string, readonly string[] | undefined>>;
  /** Per cubic centimetre. Higher values are taken to be per cubic metre. */
  readonly highestDopings: Readonly<Record<string, number | undefined>>;
  /** Parameters that its version does not have. */
  readonly absent: readonly string[];
}

const SCALING_PREFIXES = ['l', 'w', 'p'];
const NO_TERMS = [0, 0, 0];

export class ModelCard<Name extends string> {
  readonly values = {} as Record<Name, number>;
  private readonly given = new Set<string>();
  private readonly scaling = new Map<Name, readonly number[]>();
  private readonly settings: Settings;
  private readonly variant: Variant;

  constructor(settings: Settings, table: Table, variant: Variant) {
    this.settings = settings;
    this.variant = variant;
    for (const entry of table.fixed.join(' ').split(' ')) this.read(entry, false);
    for (const entry of table.scaled.join(' ').split(' ')) this.read(entry, true);
  }

  has(name: Name): boolean {
    return this.given.has(name);
  }

  placeOf(name: string): Place {
    return this.settings.placeOf(this.spellingsOf(name)[0]);
  }

  /** The parameters of a device with this effective length and width, in metres. */
  at(length: number, width: number, binunit: number): Record<Name, number> {
    const unit = binunit === 1 ? 1e-6 : 1;
    const [perLength, perWidth] = [unit / length, unit / width];
    const values = { ...this.values };
    for (const [name, [l, w, p]] of this.scaling) {
      values[name] += l * perLength + w * perWidth + p * perLength * perWidth;
    }
    return values;
  }

  fault(name: Name, complaint: string): WaverelaxError {
    return fault('invalid-model', `${this.spellingsOf(name)[0]} ${complaint}`, this.placeOf(name));
  }

  requirePositive(values: Numbers<Name>, names: readonly Name[]): void {
    const name = names.find((each) => !(values[each] > 0));
    if (name) throw this.fault(name, `must be positive${this.actual(values, name)}`);
  }

  requireNotNegative(values: Numbers<Name>, names: readonly Name[]): void {
    const name = names.find((each) => !(values[each] >= 0));
    if (name) throw this.fault(name, `must not be negative${this.actual(values, name)}`);
  }

  private actual(values: Numbers<Name>, name: Name): string {
    return values[name] === this.values[name]
      ? ''
      : `, but is ${values[name].toPrecision(4)} at this size and temperature`;
  }

  private spellingsOf(name: string): readonly string[] {
    return this.variant.spellings[name] ?? [name];
  }

  private read(entry: string, isScaled: boolean): void {
    const [name, fallback = '0'] = entry.split(/[=~]/) as [Name, string?];
    const spellings = this.variant.absent.includes(name) ? [] : this.spellingsOf(name);
    const written = (prefix: string): number | undefined => {
      const value = this.settings.optional(...spellings.map((spelling) => prefix + spelling));
      return value !== undefined && value > (this.variant.highestDopings[name] ?? Infinity) ? 1e-6 * value : value;
    };
    const value = written('');
    if (value !== undefined) this.given.add(name);
    this.values[name] = value ?? this.variant.defaults[name] ?? this.values[fallback as Name] ?? Number(fallback);
    if (!isScaled) return;
    const inherited = (entry.includes('~') && this.scaling.get(fallback as Name)) || NO_TERMS;
    const terms = SCALING_PREFIXES.map((prefix, k) => written(prefix) ?? inherited[k]);
    if (terms.some((term) => term !== 0)) this.scaling.set(name, terms);
  }
}

/** Cards for other simulators have many parameters that BSIM lacks, and kits many cards: they get one warning. */
export function reportForeign(settings: Settings, warnings: Warnings): void {
  // A foreign switch selects a model that cannot be left out, unless it is off.
  for (const { text } of settings.unused()) if (text.endsWith('mod')) readSwitch(settings, text, 0, [0]);
  const unused = settings.unused();
  const names = unused.map((key) => key.text);
  if (names.length < 2) return;
  warnings.notUnderstood(`A list of parameters is unknown to this version of BSIM: ${names.join(', ')}`, unused[0]);
  settings.allow(names.join(' '));
}

/** The value of a switch, which must be one of those that are built. */
export function readSwitch(settings: Settings, name: string, usual: number, built: readonly number[]): number {
  const value = settings.number(name, usual);
  if (built.includes(value)) return value;
  const hint = `Supported values of ${name}: ${built.join(', ')}.`;
  throw fault('unsupported', `${name}=${value} is not supported`, settings.placeOf(name), hint);
}

/** The first two digits of the version: 48 for 4.8.2, 32 for 3.24. */
export function readVersion(settings: Settings, built: readonly number[]): number {
  const written = settings.number('version', built[built.length - 1] / 10);
  const version = Math.floor(10 * written + 1e-6);
  if (built.includes(version)) return version;
  const hint = `Supported versions at this level: ${built.map((each) => each / 10).join(', ')}.`;
  throw fault('unsupported', `BSIM version ${written} is not supported`, settings.placeOf('version'), hint);
}
