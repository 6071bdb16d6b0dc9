/** The currents and capacitances at the four terminals of a transistor: ours, and ngspice's. */
import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { compileWhole, entryIndex } from '@waverelax/kernel';
import { withoutCharges } from '@waverelax/model';
import { load } from './decks.ts';

const TERMINALS = ['d', 'g', 's', 'b'];

/** Gauss-Jordan elimination, for the few inner nodes of a device. */
function solve(matrix, right) {
  const rows = matrix.map((row, k) => [...row, right[k]]);
  for (const [k, pivot] of rows.entries()) {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[k] / pivot[k];
      for (const column of row.keys()) row[column] -= factor * pivot[column];
    }
  }
  return rows.map((row, k) => row.at(-1) / row[k]);
}

const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);

/** The deck of one device, whose terminals hang on resistors too large to matter. */
export function loneDevice({ cards, device }, request = {}) {
  const resistors = TERMINALS.map((node) => `r${node} ${node} 0 1e30`);
  return load([cards, device('1', TERMINALS.join(' ')), ...resistors].join('\n'), request);
}

/**
 * For each bias, the four currents into the device, and then its 16 capacitances: what enters at each terminal when the
 * drain's voltage moves, when the gate's does, and so on. Inner nodes follow as they do at a low frequency.
 */
export function ourResponse(system, biases) {
  const { kernels, part } = compileWhole(withoutCharges(system.equations));
  const all = [...system.unknowns.names.keys()];
  const outer = TERMINALS.map((node) => system.unknowns.names.indexOf(`v(${node})`));
  const inner = all.filter((k) => !outer.includes(k));
  const entry = (row, column) => {
    const index = entryIndex(part.pattern, row, column);
    return part.pattern.rows[index] === row ? kernels.matrix[index] : 0;
  };
  const jacobian = (valueWeight, rateWeight) => {
    kernels.linearize(part, 0, valueWeight, rateWeight);
    return all.map((row) => all.map((column) => entry(row, column)));
  };
  /** The change of all unknowns by which the inner ones cancel `imbalance`. */
  const balancing = (conductances, imbalance) => {
    const innerMatrix = inner.map((row) => inner.map((column) => conductances[row][column]));
    const change = solve(
      innerMatrix,
      inner.map((row) => -imbalance[row]),
    );
    return all.map((k) => change[inner.indexOf(k)] ?? 0);
  };
  return biases.map((bias) => {
    for (const k of all) {
      const role = /#(drain|gate|midgate|source)/.exec(system.unknowns.names[k])?.[1].replace('mid', '')[0] ?? 'b';
      kernels.values[k] = bias[outer.includes(k) ? outer.indexOf(k) : TERMINALS.indexOf(role)];
    }
    for (let iteration = 0; iteration < (inner.length > 0 ? 60 : 0); iteration++) {
      const change = balancing(jacobian(1, 0), kernels.residuals);
      for (const k of inner) kernels.values[k] += Math.min(Math.max(change[k], -0.1), 0.1);
    }
    const [capacitances, conductances] = [jacobian(0, 1), jacobian(1, 0)];
    const responses = outer.flatMap((moved) => {
      const rates = balancing(
        conductances,
        conductances.map((row) => row[moved]),
      ).with(moved, 1);
      const charging = capacitances.map((row) => dot(row, rates));
      const lag = balancing(conductances, charging);
      return outer.map((k) => charging[k] + dot(conductances[k], lag));
    });
    return [...outer.map((k) => kernels.residuals[k]), ...responses];
  });
}

const nodesAt = (k) => TERMINALS.map((terminal) => `${terminal}${k}`);

/** Runs one device at each bias, under commands that print one number each. */
function runNgspice(command, { cards, device }, biases, sourceOf, commands) {
  const devices = biases.flatMap((bias, k) => [
    ...nodesAt(k).map((node, terminal) => `v${node} ${node} 0 ${sourceOf(bias[terminal], terminal)}`),
    device(k, nodesAt(k).join(' ')),
  ]);
  const options = '.options reltol=1e-7 abstol=1e-12 vntol=1e-10 method=gear maxord=1 trtol=1e9';
  const control = ['.control', 'set numdgt=9', ...commands, 'quit', '.endc'];
  const input = ['title', cards, ...devices, options, ...control, '.end\n'].join('\n');
  const output = execFileSync(command[0], ['-b', ...command.slice(1)], {
    input,
    cwd: tmpdir(),
    encoding: 'utf8',
    stdio: 'pipe',
  });
  const values = [...output.matchAll(/^\(?i\S+ += +(\S+)/gm)].map((match) => -Number(match[1]));
  const perAnalysis = 4 * biases.length;
  if (values.length !== 5 * perAnalysis) throw new Error(`ngspice failed:\n${output}`);
  return biases.map((_, k) => values.filter((_, index) => Math.floor((index % perAnalysis) / 4) === k));
}

const printAll = (biases, quantity) =>
  biases.flatMap((_, k) => nodesAt(k).map((node) => `print ${quantity(`i(v${node})`)}`));

/**
 * As `ourResponse`, from ngspice. In a transient run one terminal after another passes its bias, downwards and then
 * upwards. This measures the charges themselves, of which some of ngspice's models have inexact derivatives.
 */
export function responseByRamps(command, deck, biases) {
  const swing = 1e-4;
  const ramps = (voltage, terminal) => {
    const corners = [0, 1, 0, -1, 0, 1, 0].map((level, k) => `${7 * terminal + k + 1}n ${voltage + level * swing}`);
    return `${voltage} pwl(0 ${voltage} ${corners.join(' ')})`;
  };
  // The index of the time point at a corner.
  const sample = (nanoseconds) => `vecmax((time lt ${nanoseconds}.0001n)*vector(length(time)))`;
  return runNgspice(command, deck, biases, ramps, [
    'op',
    ...printAll(biases, (current) => current),
    'tran 0.2n 28n',
    ...TERMINALS.flatMap((_, terminal) => [
      `let falling = ${sample(7 * terminal + 3)}`,
      `let rising = ${sample(7 * terminal + 5)}`,
      ...printAll(biases, (current) => `(${current}[rising]-${current}[falling])/${2e9 * swing}`),
    ]),
  ]);
}
