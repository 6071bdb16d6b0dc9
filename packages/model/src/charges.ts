/** The two readings of `ddt`: as a charge whose history an integrator keeps, and by the chain rule. */
import { timeDerivatives } from './derivative.ts';
import { type Expr, ZERO } from './expression.ts';
import { withArgs } from './rebuilding.ts';
import type { Equations } from './system.ts';
import { bottomUp, containing, postOrder } from './traversal.ts';

/** An expression as `rest` + d/dt `charge`. Neither holds a `ddt`. */
export interface ChargeForm {
  readonly rest: Expr;
  readonly charge: Expr;
}

const isDdt = (node: Expr): boolean => node.op === 'ddt';
const changes = (node: Expr): boolean => node.op === 'variable' || node.op === 'rate' || node.op === 'time';

export const hasCharges = (roots: readonly Expr[]): boolean => roots.some(containing(isDdt));

/** Makes a function that replaces each `ddt` by what `replace` makes of its charge. */
export const ddtReplacement = (replace: (charge: Expr) => Expr): ((expr: Expr) => Expr) =>
  bottomUp(
    (leaf) => leaf,
    (node, args) => (isDdt(node) ? replace(args[0]) : withArgs(node, args)),
  );

export const chainRuleExpansion = (): ((expr: Expr) => Expr) => ddtReplacement(timeDerivatives());

/** The equations as 0 = F(t, x, x') alone, for methods that know no other form. They conserve charge only to their tolerance. */
export function withoutCharges(equations: Equations): Equations {
  if (!equations.blocks.some(({ shape }) => hasCharges(shape.outputs))) return equations;
  const blocks = equations.blocks.map((block) => {
    const outputs = block.shape.outputs.map(chainRuleExpansion());
    return { ...block, shape: { ...block.shape, outputs } };
  });
  return { ...equations, blocks };
}

/** Makes a function that splits off the charges that an expression adds with constant factors, and expands any others. */
export function chargeSplitting(): (expr: Expr) => ChargeForm {
  const varies = containing(changes);
  const expanded = chainRuleExpansion();
  return bottomUp<ChargeForm>(
    (leaf) => ({ rest: leaf, charge: ZERO }),
    (node, forms) => {
      if (isDdt(node)) return { rest: ZERO, charge: node.args[0] };
      const rests = forms.map((form) => form.rest);
      if (forms.every((form) => form.charge === ZERO)) return { rest: withArgs(node, rests), charge: ZERO };
      const linear = linearArguments(node, varies);
      if (forms.some((form, k) => form.charge !== ZERO && !linear.includes(k))) {
        return { rest: expanded(node), charge: ZERO };
      }
      const charges = forms.map((form, k) => (linear.includes(k) ? form.charge : form.rest));
      return { rest: withArgs(node, rests), charge: withArgs(node, charges) };
    },
  );
}

/** Whether each is a sum of unknowns with coefficients that never change. */
export function isLinear(roots: readonly Expr[]): boolean {
  const varies = containing(changes);
  return postOrder(roots).every((node) => {
    const linear = linearArguments(node, varies);
    return node.op !== 'time' && node.args.every((arg, k) => linear.includes(k) || !varies(arg));
  });
}

export const hasCurvedCharges = ({ blocks }: Equations): boolean =>
  blocks.some(({ shape }) => !isLinear(postOrder(shape.outputs).flatMap((node) => (isDdt(node) ? node.args : []))));

/** The arguments in which a node is linear, with coefficients that never change. */
function linearArguments({ op, args }: Expr, varies: (expr: Expr) => boolean): number[] {
  if (op === 'add' || op === 'sub' || op === 'neg') return [0, 1];
  if (op === 'select' && !varies(args[0])) return [1, 2];
  if ((op === 'mul' || op === 'div') && !varies(args[1])) return [0];
  return op === 'mul' && !varies(args[0]) ? [1] : [];
}
