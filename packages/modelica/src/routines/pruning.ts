/**
 * A call or a loop reads all its arguments, whichever of its results is taken. Slicing it (Weiser 1984) leaves each
 * equation with the variables that it really depends on, and turns what depends on none into a number.
 */
import {
  argument,
  callNode,
  type Expr,
  loopNode,
  postOrder,
  type Routine,
  result,
  substitution,
  withArgs,
} from '@waverelax/model';

/** A part of a routine, with the places that its arguments and results have in the whole. */
interface Slice {
  readonly routine: Routine;
  readonly args: readonly number[];
  readonly results: readonly number[];
}

const slices = new WeakMap<Routine, Map<string, Slice>>();

const ascending = (places: Iterable<number>): number[] => [...new Set(places)].sort((a, b) => a - b);

function sliceOf(node: Expr, wanted: readonly number[]): Slice {
  const whole = node.routine as Routine;
  const known = slices.get(whole) ?? new Map<string, Slice>();
  slices.set(whole, known);
  const key = `${node.op} ${wanted}`;
  const slice = known.get(key) ?? cut(node, wanted);
  known.set(key, slice);
  return slice;
}

function cut(node: Expr, wanted: readonly number[]): Slice {
  const whole = node.routine as Routine;
  const roots = prunedTogether(wanted.map((place) => whole.results[place]));
  let args = ascending(postOrder(roots).flatMap(({ op, value }) => (op === 'argument' ? value : [])));
  if (node.op === 'loop') {
    // The state that is read must be computed too, and the first of the state ends the loop.
    args = ascending([0, ...wanted, ...args]);
    const state = args.filter((place) => place < whole.results.length);
    if (state.length > wanted.length) return sliceOf(node, state);
  }
  const standIns = new Map(args.map((place, k) => [place, argument(k)]));
  const renumbered = substitution((leaf) => (leaf.op === 'argument' ? (standIns.get(leaf.value) as Expr) : leaf));
  return { routine: { argumentCount: args.length, results: roots.map(renumbered) }, args, results: wanted };
}

function prunedTogether(roots: readonly Expr[]): readonly Expr[] {
  const order = postOrder(roots);
  if (!order.some((node) => node.routine)) return roots;

  const needed = new Set(roots);
  const wanted = new Map<Expr, number[]>();
  const sliced = new Map<Expr, Slice>();
  for (const node of order.toReversed()) {
    if (!needed.has(node)) continue;
    if (node.op === 'result') wanted.set(node.args[0], [...(wanted.get(node.args[0]) ?? []), node.value]);
    if (node.routine) sliced.set(node, sliceOf(node, ascending(wanted.get(node) ?? [])));
    for (const place of sliced.get(node)?.args ?? node.args.keys()) needed.add(node.args[place]);
  }

  const images = new Map<Expr, Expr>();
  const imageOf = (node: Expr): Expr => images.get(node) as Expr;
  const rebuilt = (node: Expr): Expr => {
    const slice = sliced.get(node.op === 'result' ? node.args[0] : node);
    if (!slice) return withArgs(node, node.args.map(imageOf));
    if (node.op === 'result') return result(slice.results.indexOf(node.value), imageOf(node.args[0]));
    const args = slice.args.map((place) => imageOf(node.args[place]));
    return (node.op === 'loop' ? loopNode : callNode)(slice.routine, args);
  };
  for (const node of order) if (needed.has(node)) images.set(node, rebuilt(node));
  return roots.map(imageOf);
}

/** The expression, with its calls and loops cut down to what it uses of them. */
export const pruned = (expr: Expr): Expr => prunedTogether([expr])[0];
