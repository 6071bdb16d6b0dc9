import { gaussRule } from '@waverelax/numerics';
import { range } from '../../testing/measures.ts';

const [NU, BETA, LAMBDA, DELTA, GAMMA] = [0.001, 2, 1000, 0.1, 10];
const [COLUMNS, LAYERS, H] = [16, 4, 1 / 4];
const RULE = gaussRule(3);

/** The four bilinear functions of a square, and their gradients, at a point of it. */
function shapesAt(column, layer, s, t) {
  return [0, 1].flatMap((up) =>
    [0, 1].map((right) => {
      const [across, along] = [right ? s : 1 - s, up ? t : 1 - t];
      const [dx, dy] = [((2 * right - 1) * along) / H, ((2 * up - 1) * across) / H];
      return { i: column + right, j: layer + up, value: across * along, dx, dy };
    }),
  );
}

/** Nodes count from the interface at j = 0. Those with Dirichlet data have no name. */
const fluid = ({ i, j }) => (j < LAYERS ? `fluid[${i + 1},${j + 1}]` : undefined);
const solid = (field, { i, j }) => (i > 0 && i < COLUMNS ? `${field}[${i},${1 - j}]` : undefined);

/**
 * The heat and wave equations of Soszyńska and Richter 2021 on bilinear squares of side 1/4, as Modelica.
 * The load and the goal lie in the fluid for configuration 1, and in the solid for 2.
 */
export function heatWave(configuration) {
  const rows = new Map();
  const add = (row, term, coefficient) => {
    if (row === undefined || term === undefined || term.includes('undefined')) return;
    if (!rows.has(row)) rows.set(row, new Map());
    rows.get(row).set(term, (rows.get(row).get(term) ?? 0) + coefficient);
  };

  for (const column of range(COLUMNS)) {
    for (const [a, s] of RULE.nodes.entries()) {
      for (const layer of range(2 * LAYERS, -LAYERS)) {
        for (const [b, t] of RULE.nodes.entries()) {
          const weight = RULE.weights[a] * RULE.weights[b] * H * H;
          const [x, y] = [(column + s) * H, (layer + t) * H];
          const shapes = shapesAt(column, layer, s, t);
          const isFluid = layer >= 0;
          const isLoaded = isFluid === (configuration === 1);
          for (const test of shapes) {
            const row = isFluid ? fluid(test) : solid('v', test);
            if (isLoaded)
              add(row, 'pulse', -weight * test.value * Math.exp(-((x - 0.5) ** 2) - (Math.abs(y) - 0.5) ** 2));
            for (const trial of shapes) {
              const stiffness = weight * (test.dx * trial.dx + test.dy * trial.dy);
              const [own, energetic] = isFluid
                ? [fluid(trial), fluid]
                : [solid('v', trial), (node) => solid('u', node)];
              const modulus = isFluid ? NU : LAMBDA;
              add(row, `der(${own})`, weight * test.value * trial.value);
              add(row, own, isFluid ? weight * BETA * trial.dx * test.value : DELTA * stiffness);
              add(row, energetic(trial), modulus * stiffness);
              if (isLoaded && x > 2) add('goal', `${energetic(test)}*${energetic(trial)}`, modulus * stiffness);
            }
          }
        }
      }

      const weight = RULE.weights[a] * H;
      const [above, below] = [shapesAt(column, 0, s, 0), shapesAt(column, -1, s, 1)];
      for (const test of above.filter(({ j }) => j === 0)) {
        const share = weight * test.value;
        for (const trial of above) {
          add(fluid(test), fluid(trial), share * NU * (trial.dy + (GAMMA / H) * trial.value));
          add(solid('v', test), fluid(trial), -share * NU * trial.dy);
        }
        for (const trial of below) {
          add(fluid(test), solid('v', trial), -share * NU * (GAMMA / H) * trial.value);
          add(solid('v', test), solid('v', trial), -share * DELTA * trial.dy);
        }
      }
    }
  }

  const text = (terms) => {
    const products = [...terms].filter(([, factor]) => factor !== 0).map(([term, factor]) => `${factor}*${term}`);
    return `sum({${products.join(', ')}})`;
  };
  const equations = [...rows].map(([row, terms]) => `${row === 'goal' ? 'goal' : 0} = ${text(terms)};`);
  return `model HeatWave
    Real fluid[${COLUMNS + 1}, ${LAYERS}], u[${COLUMNS - 1}, ${LAYERS + 1}], v[${COLUMNS - 1}, ${LAYERS + 1}], goal;
    Real pulse = if time <= 0.1 then 1 else 0;
  equation
    der(u) = v;
    ${equations.join('\n')}
  end HeatWave;`;
}
