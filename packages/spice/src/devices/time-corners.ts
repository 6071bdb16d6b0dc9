import { type Expr, postOrder } from '@waverelax/model';

const SWITCHING = new Set(['less', 'lessEqual', 'min', 'max']);

/** A straight line in time. */
interface Line {
  readonly offset: number;
  readonly slope: number;
}

const scaled = ({ offset, slope }: Line, factor: number): Line => ({ offset: factor * offset, slope: factor * slope });
const added = (a: Line, b: Line): Line => ({ offset: a.offset + b.offset, slope: a.slope + b.slope });

function lineOf({ op, value }: Expr, [a, b]: readonly (Line | undefined)[]): Line | undefined {
  if (op === 'constant') return { offset: value, slope: 0 };
  if (op === 'time') return { offset: 0, slope: 1 };
  if (op === 'neg') return a && scaled(a, -1);
  if (!a || !b) return undefined;
  if (op === 'add') return added(a, b);
  if (op === 'sub') return added(a, scaled(b, -1));
  if (op === 'mul' && a.slope === 0) return scaled(b, a.offset);
  if (op === 'mul' && b.slope === 0) return scaled(a, b.offset);
  return op === 'div' && b.slope === 0 ? { offset: a.offset / b.offset, slope: a.slope / b.offset } : undefined;
}

/**
 * The instants at which a behavioural expression switches on the clock alone, as in `time > 1m` or `u(time - 1m)`,
 * together with `known` ones. Without them a resting circuit could step over a short pulse.
 */
export function timeCorners(value: Expr, known: readonly number[]): number[] {
  const corners = new Set(known);
  const lines = new Map<Expr, Line | undefined>();
  for (const node of postOrder([value])) {
    const [a, b] = node.args.map((arg) => lines.get(arg));
    lines.set(node, lineOf(node, [a, b]));
    const instant = a && b && SWITCHING.has(node.op) ? (b.offset - a.offset) / (a.slope - b.slope) : Number.NaN;
    if (Number.isFinite(instant)) corners.add(instant);
  }
  return [...corners].sort((a, b) => a - b);
}
