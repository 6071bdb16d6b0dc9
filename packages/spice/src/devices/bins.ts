/** A binned model has one card for each range of lengths and widths: `name.0`, `name.1` and so on. */
import { type Card, fault } from '../netlist/card.ts';
import { type Field, Fields } from '../netlist/fields.ts';
import type { Formula } from '../netlist/formula.ts';
import type { Scope } from '../netlist/scope.ts';

/** What chooses among the bins of a model. Lengths are in metres, with `scale` applied. */
export interface DeviceSize {
  readonly length: number;
  /** Of all fingers together. */
  readonly width: number;
  readonly fingers: number;
}

type Range = readonly [least: number, most: number];

interface Bin {
  readonly card: Card;
  readonly lengths: Range;
  readonly widths: Range;
}

const LIMIT = /[\s,(](lmin|lmax|wmin|wmax)\s*=/g;
const LIMIT_COUNT = 4;
/** How far outside its limits a bin still fits, in metres, as in ngspice. */
const EDGE_TOLERANCE = 1e-9;
/** A size that is written as a limit may differ from it by rounding, once it is scaled. */
const ROUNDING = 1e-12;
const MOST_RANGES_LISTED = 8;

const limitsOfCards = new WeakMap<Card, Map<string, Formula>>();

/** Finds the limits without reading the hundreds of other parameters. */
function limitsOf(card: Card, maxDepth: number): Map<string, Formula> {
  const known = limitsOfCards.get(card);
  if (known) return known;
  const limits = new Map<string, Formula>();
  const fields = new Fields(card, maxDepth);
  for (const match of card.text.matchAll(LIMIT)) {
    fields.moveTo(match.index + match[0].length);
    limits.set(match[1], fields.value(`a value for ${match[1]}`));
    if (limits.size === LIMIT_COUNT) break;
  }
  limitsOfCards.set(card, limits);
  return limits;
}

function readBin(card: Card, owner: Scope, maxDepth: number): Bin {
  const limits = limitsOf(card, maxDepth);
  const limit = (name: string, fallback: number): number => {
    const formula = limits.get(name);
    return formula ? owner.number(formula) : fallback;
  };
  return {
    card,
    lengths: [limit('lmin', 0), limit('lmax', Infinity)],
    widths: [limit('wmin', 0), limit('wmax', Infinity)],
  };
}

const isWithin = (size: number, [least, most]: Range): boolean =>
  size * (1 + ROUNDING) >= least && size * (1 + ROUNDING) < most;
const isNear = (size: number, [least, most]: Range): boolean =>
  size > least - EDGE_TOLERANCE && size < most + EDGE_TOLERANCE;

/**
 * Chooses as ngspice does in its HSPICE mode. In a subcircuit, a bin holds its lower limits and not its upper ones.
 * Elsewhere, or if no bin does, the last card that comes within the tolerance is taken.
 */
export function chooseBin(name: Field, owner: Scope, length: number, width: number, maxDepth: number): Card {
  const bins = (owner.definition.bins.get(name.text) ?? []).map((card) => readBin(card, owner, maxDepth));
  const lastThat = (fits: typeof isNear): Bin | undefined =>
    bins.findLast(({ lengths, widths }) => fits(length, lengths) && fits(width, widths));
  const chosen = (owner.isRoot ? undefined : lastThat(isWithin)) ?? lastThat(isNear);
  if (chosen) return chosen.card;

  const message = `No bin of the model ${name.text} fits a length of ${microns(length)} µm and a width of ${microns(width)} µm`;
  throw fault('invalid-model', message, name, `${coverage(bins, length)} ${UNITS_ADVICE}`);
}

const UNITS_ADVICE = 'The width is that of one finger, and .option scale multiplies both sizes.';

const microns = (metres: number): number => Number((metres * 1e6).toPrecision(6));

function coverage(bins: readonly Bin[], length: number): string {
  const ofLength = bins.filter(({ lengths }) => isNear(length, lengths));
  const lengths = describe(bins.map((bin) => bin.lengths));
  const widths = describe((ofLength.length > 0 ? ofLength : bins).map((bin) => bin.widths));
  return `Its bins cover lengths of ${lengths} µm and${ofLength.length > 0 ? ', at this length,' : ''} widths of ${widths} µm.`;
}

/** The union of ranges, in words. */
function describe(ranges: readonly Range[]): string {
  const joined: [number, number][] = [];
  for (const [least, most] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && least <= last[1] + EDGE_TOLERANCE) last[1] = Math.max(last[1], most);
    else joined.push([least, most]);
  }
  const words = joined.map(([least, most]) => `${microns(least)} to ${microns(most)}`);
  if (words.length > MOST_RANGES_LISTED) words.splice(MOST_RANGES_LISTED - 1, words.length - MOST_RANGES_LISTED, '...');
  return words.join(', ');
}
