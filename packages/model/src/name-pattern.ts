import { type ErrorCode, WaverelaxError } from './errors.ts';
import { suggest } from './suggestion.ts';

export interface NameMatching {
  readonly ignoreCase?: boolean;
  /** What the names are, for the message. Default "signal". */
  readonly noun?: string;
  /** Default `unknown-signal`. */
  readonly code?: ErrorCode;
}

/** People type `T[1, 2]` for `T[1,2]`. */
function canonical(name: string, ignoreCase: boolean): string {
  const compact = name.includes(' ') ? name.replaceAll(' ', '') : name;
  return ignoreCase ? compact.toLowerCase() : compact;
}

/** Takes each piece at its leftmost place, which is always right and, unlike a regular expression, never backtracks. */
function holdsInOrder(name: string, pieces: readonly string[]): boolean {
  const first = pieces[0];
  const last = pieces[pieces.length - 1];
  if (!name.startsWith(first)) return false;
  let position = first.length;
  for (let i = 1; i < pieces.length - 1; i++) {
    const found = name.indexOf(pieces[i], position);
    if (found < 0) return false;
    position = found + pieces[i].length;
  }
  return name.length - last.length >= position && name.endsWith(last);
}

/** A test of names. `*` stands for any text, brackets are literal, and an array's name stands for its elements. */
export function namePattern(pattern: string, ignoreCase = false): (name: string) => boolean {
  const wanted = canonical(pattern, ignoreCase);
  if (wanted.includes('*')) {
    const pieces = wanted.split('*');
    return (name) => holdsInOrder(canonical(name, ignoreCase), pieces);
  }
  return (name) => {
    const candidate = canonical(name, ignoreCase);
    if (!candidate.startsWith(wanted)) return false;
    if (candidate.length === wanted.length) return true;
    return candidate[wanted.length] === '[' && candidate.indexOf(']', wanted.length) === candidate.length - 1;
  };
}

/** The patterns of a list. Commas part them, except inside brackets or parentheses. */
export const splitNames = (list: string): string[] => list.split(/,(?![^[(]*[\])])/).map((pattern) => pattern.trim());

/** With more patterns than this, indexing the names costs less than a scan for each. */
const FEW_PATTERNS = 16;

/** The positions of the names that the patterns select, in the order asked for and each once. */
export function matchNames(patterns: readonly string[], names: readonly string[], how: NameMatching = {}): number[] {
  const { ignoreCase = false, noun = 'signal', code = 'unknown-signal' } = how;
  const index = new Map<string, number>();
  if (patterns.length > FEW_PATTERNS) {
    for (let i = 0; i < names.length; i++) index.set(canonical(names[i], ignoreCase), i);
  }

  const selected = new Set<number>();
  for (const pattern of patterns) {
    const exact = index.get(canonical(pattern, ignoreCase));
    const found = exact === undefined ? positionsWhere(names, namePattern(pattern, ignoreCase)) : [exact];
    if (found.length === 0) {
      const examples = names.slice(0, 5).join(', ') + (names.length > 5 ? ', ...' : '');
      const hint = suggest(pattern, names) ?? `The names look like: ${examples}`;
      throw new WaverelaxError(code, `No ${noun} is named ${pattern}`, { hint });
    }
    for (const position of found) selected.add(position);
  }
  return [...selected];
}

function positionsWhere(names: readonly string[], accepts: (name: string) => boolean): number[] {
  const positions: number[] = [];
  for (let i = 0; i < names.length; i++) {
    if (accepts(names[i])) positions.push(i);
  }
  return positions;
}
