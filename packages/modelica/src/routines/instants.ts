/**
 * Finds the instants with which time is compared inside loops and calls, so that no step passes over them. The
 * routines are run on lines in time, as far as their turns keep bringing new instants.
 */
import { bottomUp, constant, type Expr, type Routine, tableValue, withArgs } from '@waverelax/model';

/** `slope * time + rest`. */
interface Line {
  readonly slope: number;
  readonly rest: number;
}

/** What a node yields: one line, or several for a call or a loop. */
type Lines = readonly Line[];

const UNKNOWN: Line = { slope: 0, rest: Number.NaN };
const TIME_ITSELF: Line = { slope: 1, rest: 0 };
/** The turns and calls that are followed in one equation, and the turns of a loop in a row that may bring nothing. */
const MOST_FOLLOWED = 100_000;
const MOST_IDLE_TURNS = 4;

const number = (rest: number): Line => ({ slope: 0, rest });
const isNumber = ({ slope, rest }: Line): boolean => slope === 0 && !Number.isNaN(rest);
const scaled = ({ slope, rest }: Line, factor: number): Line => ({ slope: slope * factor, rest: rest * factor });
const sum = (x: Line, y: Line): Line => ({ slope: x.slope + y.slope, rest: x.rest + y.rest });
const difference = (x: Line, y: Line): Line => sum(x, scaled(y, -1));
const isInTime = ({ slope, rest }: Line): boolean => slope !== 0 && Number.isFinite(rest / slope);

export function instantsInRoutines(root: Expr, parameters: readonly number[], tables: ArrayLike<number>): number[] {
  const instants = new Set<number>();
  let turnsLeft = MOST_FOLLOWED;

  const reading = (args: Lines | undefined): ((expr: Expr) => Lines) =>
    bottomUp<Lines>(
      ({ op, value }) => {
        if (op === 'argument') return [args?.[value] ?? UNKNOWN];
        if (op === 'constant' || op === 'parameter') return [number(op === 'constant' ? value : parameters[value])];
        return [op === 'time' ? TIME_ITSELF : UNKNOWN];
      },
      (node, ofArgs) => {
        if (node.op === 'result') return [ofArgs[0][node.value]];
        const operands = ofArgs.map(([line]) => line);
        if (node.routine) return follow(node, operands);
        if (args && (node.op === 'less' || node.op === 'lessEqual')) {
          const gap = difference(operands[1], operands[0]);
          if (isInTime(gap)) instants.add(0 - gap.rest / gap.slope);
        }
        return [apply(node, operands, tables)];
      },
    );

  const follow = (node: Expr, operands: Lines): Lines => {
    const { results } = node.routine as Routine;
    const args = [...operands];
    const hasEnded = (): boolean => isNumber(args[0]) && args[0].rest === 0;
    if (node.op === 'loop' && hasEnded()) return args;
    for (let idle = 0; idle < MOST_IDLE_TURNS && args.some(isInTime) && turnsLeft-- > 0; ) {
      const known = instants.size;
      const next = results.flatMap(reading(args));
      if (node.op === 'call') return next;
      args.splice(0, next.length, ...next);
      if (hasEnded()) break;
      idle = instants.size > known ? 0 : idle + 1;
    }
    return results.map(() => UNKNOWN);
  };

  reading(undefined)(root);
  return [...instants];
}

function apply(node: Expr, operands: Lines, tables: ArrayLike<number>): Line {
  const [x, y, z] = operands;
  switch (node.op) {
    case 'select':
      if (isNumber(x)) return x.rest !== 0 ? y : z;
      return y.slope === z.slope && y.rest === z.rest ? y : UNKNOWN;
    case 'lookup':
      return operands.every(isNumber) ? number(tableValue(tables, x.rest, y.rest)) : UNKNOWN;
    case 'lookupSlope':
      return UNKNOWN;
  }
  if (operands.every(isNumber)) {
    const numbers = operands.map(({ rest }) => constant(rest));
    return number(withArgs(node, numbers).value);
  }
  if (node.op === 'add') return sum(x, y);
  if (node.op === 'sub') return difference(x, y);
  if (node.op === 'neg') return scaled(x, -1);
  if (node.op === 'mul' && isNumber(x)) return scaled(y, x.rest);
  if (node.op === 'mul' && isNumber(y)) return scaled(x, y.rest);
  return node.op === 'div' && isNumber(y) ? scaled(x, 1 / y.rest) : UNKNOWN;
}
