import { type Expr, parameter, type Shape, ZERO } from '@waverelax/model';

/** A shape with its parameter values. Output k is the current that enters it at the unknown in variable slot k. */
export interface Part {
  readonly shape: Shape;
  readonly parameters: readonly number[];
}

export type Slots<Name extends string> = Readonly<Record<Name, Expr>>;

/**
 * Makes the parts of one model. A value of zero is built into the shape, where it folds away with all it
 * multiplies, so a device pays nothing for what it lacks.
 */
export function partFamily<Name extends string>(
  variableCount: number,
  outputs: (slots: Slots<Name>) => Expr[],
): (values: Readonly<Record<Name, number>>) => Part {
  const shapes = new Map<number, Shape>();
  return (values) => {
    const parameters: number[] = [];
    let present = 0;
    for (const name in values) {
      present = 2 * present + Number(values[name] !== 0);
      if (values[name] !== 0) parameters.push(values[name]);
    }
    let shape = shapes.get(present);
    if (!shape) {
      const slots = {} as Record<Name, Expr>;
      let parameterCount = 0;
      for (const name in values) slots[name] = values[name] === 0 ? ZERO : parameter(parameterCount++);
      shape = { variableCount, parameterCount, outputs: outputs(slots) };
      shapes.set(present, shape);
    }
    return { shape, parameters };
  };
}
