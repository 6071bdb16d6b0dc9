/** The whole numbers that count along with a loop (Cocke and Kennedy 1977). They are the same in both lanes. */
import { bottomUp, type Expr, MOST_TURNS } from '@waverelax/model';

/** In turn n, from 0, it is `first + n step`. */
export interface Induction {
  readonly first: number;
  readonly step: number;
}

export type InductionOf = (node: Expr) => Induction | undefined;

/** So it is exact in every turn, as a double and as a 32-bit integer. */
function fitting(first: number, step: number): Induction | undefined {
  const isWhole = Number.isInteger(first) && Number.isInteger(step);
  return isWhole && Math.abs(first) + MOST_TURNS * Math.abs(step) < 2 ** 31 ? { first, step } : undefined;
}

function combined({ op }: Expr, [x, y]: readonly (Induction | undefined)[]): Induction | undefined {
  if (op === 'neg') return x && fitting(-x.first, -x.step);
  if (!x || !y) return undefined;
  if (op === 'add') return fitting(x.first + y.first, x.step + y.step);
  if (op === 'sub') return fitting(x.first - y.first, x.step - y.step);
  if (op !== 'mul' || (x.step !== 0 && y.step !== 0)) return undefined;
  return fitting(x.first * y.first, x.first * y.step + x.step * y.first);
}

/** What a turn adds to one part of the state, if that is a constant. */
function stepOf({ op, args }: Expr, place: number): number | undefined {
  const isOwn = (node: Expr): boolean => node.op === 'argument' && node.value === place;
  if (op !== 'add' && op !== 'sub') return undefined;
  const [x, y] = op === 'add' && isOwn(args[1]) ? args.toReversed() : args;
  if (!isOwn(x) || y.op !== 'constant') return undefined;
  return op === 'add' ? y.value : -y.value;
}

/** @param initial The state before the first turn, and `next` after a turn. */
export function inductions(initial: readonly Expr[], next: readonly Expr[]): InductionOf {
  const ofLeaf: InductionOf = ({ op, value }) => {
    if (op === 'constant') return fitting(value, 0);
    if (value >= next.length || initial[value].op !== 'constant') return undefined;
    const step = stepOf(next[value], value);
    return step === undefined ? undefined : fitting(initial[value].value, step);
  };
  return bottomUp(ofLeaf, combined);
}

/** The turns of a loop that is entered, if counting alone ends it within the limit. */
export function turnCount({ op, args }: Expr, inductionOf: InductionOf): number | undefined {
  if (op !== 'less' && op !== 'lessEqual') return undefined;
  const [low, high] = args.map(inductionOf);
  if (!low || !high || low.step <= high.step) return undefined;
  const gap = high.first - low.first + Number(op === 'lessEqual');
  const count = 1 + Math.max(0, Math.ceil(gap / (low.step - high.step)));
  return count <= MOST_TURNS ? count : undefined;
}
