import { type BoundShape, type Expr, parameter, select, staged, type Term } from '@waverelax/model';

/** Output k is the current that enters it at the unknown in variable slot k. */
export type Part = BoundShape;

export type Slots<Name extends string> = Readonly<Record<Name, Expr>>;

/**
 * Makes the parts of one model from their values, which must always have the same names. Whatever reads only slots
 * is computed once for each distinct part, and a `select` on slots alone leaves no code for the branch not taken.
 */
export function partFamily<Name extends string>(
  variableCount: number,
  outputs: (slots: Slots<Name>) => Expr[],
): (values: Readonly<Record<Name, number>>) => Part {
  let names: Name[];
  let partOf: ((values: readonly number[]) => Part) | undefined;
  return (values) => {
    if (!partOf) {
      names = Object.keys(values) as Name[];
      const slots = Object.fromEntries(names.map((name, k) => [name, parameter(k)])) as Slots<Name>;
      partOf = staged(variableCount, outputs(slots))([]);
    }
    return partOf(names.map((name) => values[name]));
  };
}

/** A term that a device pays nothing for if it lacks it, which a value of 0 in `slot` says. */
export const ifNonZero = (slot: Term, term: Term): Expr => select(slot, term, 0);
