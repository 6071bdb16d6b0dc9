import {
  type Block,
  chainRuleExpansion,
  ddtReplacement,
  type Equations,
  type Expr,
  GROUND,
  mul,
  sub,
  substitution,
  variable,
} from '@waverelax/model';

/**
 * Two ways to read a DAE of n unknowns as algebraic equations. In both, unknowns 0 to n - 1 are solved for, and
 * n to 2n - 1 are a given state.
 */

/** Unknown i becomes the rate of i if i is differential, in which case its value is taken from the given state. */
export function withStateHeld(equations: Equations, isDifferential: Uint8Array): Equations {
  const { size } = equations;
  const valueSlot = (unknown: number): number => (isDifferential[unknown] ? size + unknown : unknown);
  const rateSlot = (unknown: number): number => (isDifferential[unknown] ? unknown : GROUND);
  const blocks = equations.blocks.map((block) => {
    const outputs = block.shape.outputs.map(chainRuleExpansion());
    return rewired(block, [valueSlot, rateSlot], outputs, ([, rate]) => rate);
  });
  return { ...equations, size: 2 * size, blocks };
}

/** An implicit Euler step from the given state. Unknown 2n is the reciprocal of its length. */
export function asEulerStep(equations: Equations): Equations {
  const { size } = equations;
  const wirings: Wiring[] = [(unknown) => unknown, (unknown) => size + unknown, () => 2 * size];
  const blocks = equations.blocks.map((block) => {
    const width = block.shape.variableCount;
    const earlier = substitution((leaf) => (leaf.op === 'variable' ? variable(width + leaf.value) : leaf));
    const difference = ddtReplacement((charge) => mul(sub(charge, earlier(charge)), variable(2 * width)));
    const outputs = block.shape.outputs.map(difference);
    return rewired(block, wirings, outputs, ([value, before, perTime]) => mul(sub(value, before), perTime));
  });
  return { ...equations, size: 2 * size + 1, blocks };
}

type Wiring = (unknown: number) => number;

/** Repeats each slot once for each wiring. Values are read from the first copy, and rates are made from the copies. */
function rewired(
  block: Block,
  wirings: readonly Wiring[],
  terms: readonly Expr[],
  rateFrom: (copies: Expr[]) => Expr,
): Block {
  const { shape, count } = block;
  const width = shape.variableCount;
  const variables = new Int32Array(wirings.length * block.variables.length);
  for (let instance = 0, next = 0; instance < count; instance++) {
    for (const wiring of wirings) {
      for (let slot = 0; slot < width; slot++) {
        const unknown = block.variables[instance * width + slot];
        variables[next++] = unknown === GROUND ? GROUND : wiring(unknown);
      }
    }
  }
  const replaceRates = substitution((leaf) =>
    leaf.op === 'rate' ? rateFrom(wirings.map((_, copy) => variable(copy * width + leaf.value))) : leaf,
  );
  const outputs = terms.map(replaceRates);
  return { ...block, variables, shape: { ...shape, variableCount: wirings.length * width, outputs } };
}
