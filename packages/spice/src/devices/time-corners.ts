import { type Expr, evaluate, partial, postOrder, sub, TIME } from '@waverelax/model';

const SWITCHING = new Set(['less', 'lessEqual', 'min', 'max']);

/**
 * The instants at which a behavioural expression switches on the clock alone, as in `time > 1m` or `u(time - 1m)`,
 * together with `known` ones. Without them a resting circuit could step over a short pulse.
 */
export function timeCorners(value: Expr, known: readonly number[]): number[] {
  const corners = new Set(known);
  for (const { op, args } of postOrder([value])) {
    if (!SWITCHING.has(op)) continue;
    const gap = sub(args[0], args[1]);
    const slope = partial(gap, TIME);
    if (slope.op !== 'constant' || slope.value === 0) continue;
    const instant = -evaluate(gap, { time: 0 }) / slope.value;
    const isStraight = postOrder([gap]).every((node) => !SWITCHING.has(node.op) && node.op !== 'floor');
    if (isStraight && Number.isFinite(instant)) corners.add(instant);
  }
  return [...corners].sort((a, b) => a - b);
}
