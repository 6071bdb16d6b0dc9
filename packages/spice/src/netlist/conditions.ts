import { type Card, fault, type Place, type Warnings } from './card.ts';
import { Fields } from './fields.ts';
import type { Formula } from './formula.ts';
import type { Scope } from './scope.ts';
import { Settings } from './settings.ts';

const ZERO_CELSIUS = 273.15;
export const DEFAULT_CELSIUS = 27;

/** What `.options` and `.temp` say about the circuit. Temperatures are in degrees Celsius. */
export interface Conditions {
  temp: number;
  /** The temperature at which model parameters were measured. */
  tnom: number;
  /** The conductance across every junction. */
  gmin: number;
  /** The unit of MOSFET dimensions, in metres. */
  scale: number;
  /** Whether the width that chooses a bin is that of one finger. */
  wnflag: number;
  defl: number;
  defw: number;
  defad: number;
  defas: number;
  /** A resistance and a capacitance from every node to ground; 0 for none. */
  rshunt: number;
  cshunt: number;
  reltol: number;
  /** Whether stress and well proximity change the mobility in BSIM4, as in its manual and unlike in ngspice. */
  layoutmobility: number;
}

/** The `.tran` card. */
export interface Transient {
  readonly step: number;
  readonly stop: number;
  readonly recordFrom: number;
  readonly maxStep?: number;
  /** Whether to start from the given initial conditions instead of an operating point. */
  readonly uic: boolean;
}

/** Rows of results when `.tran` gives no step. */
export const DEFAULT_ROWS = 1000;

export function readConditions(
  cards: readonly Card[],
  temperature: Formula | undefined,
  scope: Scope,
  maxDepth: number,
  warnings: Warnings,
): Conditions {
  const conditions: Conditions = {
    temp: DEFAULT_CELSIUS,
    tnom: DEFAULT_CELSIUS,
    gmin: 1e-12,
    scale: 1,
    wnflag: 1,
    defl: 100e-6,
    defw: 100e-6,
    defad: 0,
    defas: 0,
    rshunt: 0,
    cshunt: 0,
    reltol: 1e-3,
    layoutmobility: 0,
  };
  const ignored = new Set<string>();
  let ofTempCard: number | undefined;
  for (const card of cards) {
    const fields = new Fields(card, maxDepth);
    const keyword = fields.take('a keyword');
    if (keyword.text === '.temp') {
      const first = scope.number(fields.value('a temperature'));
      if (fields.next) warnings.notUnderstood('A sweep of temperatures is not supported', keyword);
      else ofTempCard = first;
      toKelvin(first, keyword);
    } else {
      const settings = new Settings(fields, scope);
      for (const name of Object.keys(conditions) as (keyof Conditions)[]) {
        conditions[name] = settings.number(name, conditions[name]);
      }
      settings.allow('seed');
      for (const key of settings.unused()) ignored.add(key.text);
    }
    check(conditions, keyword);
  }
  // As in ngspice, .temp overrules .options wherever it stands.
  conditions.temp = ofTempCard ?? conditions.temp;
  if (temperature) {
    conditions.temp = scope.number(temperature);
    check(conditions, temperature);
  }
  if (ignored.size > 0) warnings.add(`These options have no effect here: ${[...ignored].join(', ')}`);
  return conditions;
}

const SEED = /\sseed\s*=\s*/;
/** Stands in for `seed=random`, since a run must give the same result when it is repeated or resumed. */
const FIXED_SEED = 1;

/** The last seed that `.options` gives. It is read before all else, since any other value may be drawn. */
export function readSeed(
  cards: readonly Card[],
  scope: Scope,
  maxDepth: number,
  warnings: Warnings,
): number | undefined {
  const card = cards.findLast(({ text }) => SEED.test(text));
  const key = card && SEED.exec(card.text);
  if (!key) return undefined;
  const fields = new Fields(card, maxDepth);
  fields.moveTo(key.index + key[0].length);
  if (fields.next?.text !== 'random') return toSeed(fields.value('a seed'), scope);
  warnings.add(`seed=random is taken as seed=${FIXED_SEED}; give other seeds for other draws`, fields.place);
  return FIXED_SEED;
}

export function toSeed(formula: Formula, scope: Scope): number {
  const seed = scope.number(formula);
  if (Number.isSafeInteger(seed) && seed >= 0) return seed;
  throw fault('invalid-model', 'A seed must be a whole number, 0 or more', formula);
}

function check({ temp, tnom, ...magnitudes }: Conditions, place: Place): void {
  toKelvin(Math.min(temp, tnom), place);
  const negative = Object.entries(magnitudes).find(([, value]) => value < 0);
  if (negative) throw fault('invalid-model', `The option ${negative[0]} must not be negative`, place);
}

export function toKelvin(celsius: number, place: Place): number {
  if (celsius <= -ZERO_CELSIUS) throw fault('invalid-model', 'The temperature must be above absolute zero', place);
  return celsius + ZERO_CELSIUS;
}

/** `.tran step stop [start [max]] [uic]`, or LTspice's `.tran stop`. */
export function readTransient(card: Card, scope: Scope, maxDepth: number, warnings: Warnings): Transient {
  const fields = new Fields(card, maxDepth);
  const keyword = fields.take('a keyword');
  const times: number[] = [];
  let uic = false;
  while (fields.next) {
    if (fields.accept('uic')) {
      uic = true;
    } else if (times.length === 4 || /^(noop|skipbp|startup|steady|nodiscard|step)$/.test(fields.next.text)) {
      const extra = fields.take('a word');
      warnings.notUnderstood(`${extra.text} is not supported in .tran`, extra);
    } else {
      times.push(scope.number(fields.value('a time')));
    }
  }
  if (times.length === 0) throw fault('syntax', 'Expected the stop time', fields.place);
  const [step, stop, recordFrom = 0, maxStep = 0] = times.length === 1 ? [0, times[0]] : times;
  if (step < 0 || recordFrom < 0 || maxStep < 0 || stop <= recordFrom) {
    throw fault('invalid-model', 'The times of .tran must not be negative, and it must stop after it starts', keyword);
  }
  return { step: step || (stop - recordFrom) / DEFAULT_ROWS, stop, recordFrom, maxStep: maxStep || undefined, uic };
}
