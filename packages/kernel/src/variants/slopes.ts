/**
 * Derivatives of a large device. Its equations read a few differences of its terminals, which it may swap. Forward
 * mode runs in the directions of these seeds, and only the results are carried on to the terminals (interface
 * contraction: Hovland, Bischof, Spiegelman and Casella 1997).
 */
import { add, bottomUp, type Expr, type Gradient, gradientOfNode, isConstant, mul, ONE } from '@waverelax/model';

interface Slopes {
  /** By seed, with keys from -1 down, and by unknown. */
  readonly gradient: Gradient;
  readonly dependence: 'none' | 'piecewise-linear' | 'any';
}

const FIXED: Slopes = { gradient: new Map(), dependence: 'none' };

function dependenceOf({ op }: Expr, ofArgs: readonly Slopes[]): Slopes['dependence'] {
  const operands = op === 'select' ? ofArgs.slice(1) : ofArgs;
  const varying = operands.filter(({ dependence }) => dependence !== 'none');
  if (varying.length === 0) return 'none';
  const isLinear =
    op === 'add' || op === 'sub' || op === 'neg' || op === 'select' || (op === 'mul' && varying.length === 1);
  return isLinear && varying.every(({ dependence }) => dependence !== 'any') ? 'piecewise-linear' : 'any';
}

/** As `gradients`. The keys of leaves must not be negative. */
export function contractedGradients(keyOf: (leaf: Expr) => number | undefined): (expr: Expr) => Gradient {
  const seeds: Gradient[] = [];
  const slopesOf = bottomUp<Slopes>(
    (leaf) => {
      const key = keyOf(leaf);
      return key === undefined ? FIXED : { gradient: new Map([[key, ONE]]), dependence: 'piecewise-linear' };
    },
    (node, ofArgs) => {
      const dependence = dependenceOf(node, ofArgs);
      if (dependence === 'none') return FIXED;
      const gradient = gradientOfNode(
        node,
        ofArgs.map((slopes) => slopes.gradient),
      );
      const isDifferenceOrSwap = node.op === 'select' || node.args.every((arg) => arg.args.length === 0);
      if (dependence === 'any' || gradient.size < 2 || !isDifferenceOrSwap) return { gradient, dependence };
      return { gradient: new Map([[-seeds.push(gradient), ONE]]), dependence };
    },
  );

  return (expr) => {
    const gradient = new Map(slopesOf(expr).gradient);
    for (let key = -seeds.length; key < 0; key++) {
      const bySeed = gradient.get(key);
      if (!bySeed) continue;
      gradient.delete(key);
      for (const [inner, slope] of seeds[-1 - key])
        gradient.set(inner, add(gradient.get(inner) ?? 0, mul(bySeed, slope)));
    }
    return new Map([...gradient].filter(([, slope]) => !isConstant(slope, 0)));
  };
}
