// Test problems of dynamic iteration, with exact solutions, and a driver that makes a set number of sweeps.

import { OutputGrid } from '@waverelax/waveform';
import { SignalRecording } from '../analyses/recording.ts';
import { resolveSettings } from '../contracts/settings.ts';
import { initialValues } from '../initial/index.ts';
import { arrange } from '../policy/planner.ts';
import { straightLine } from '../relaxation/exchange/first-guess.ts';
import { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { Workspace } from '../worker/workspace.ts';
import { example } from './parallel.ts';
import { modelica } from './simulate.ts';

/** No unknown of the partition is eliminated. */
export const model = (declarations, equations, keep = []) =>
  modelica(`model M ${declarations} equation ${equations} end M;`, { keep });

/** Three subsystems whose order alone decides. Exactly y = sin(t) and z = cos(t). */
export const threeInALoop = example('AlgebraicLoop');
export const inOrder = (digits) => [...digits].map((k) => [`y[${k}]`, `z[${k}]`]);

/** Two rigidly joined masses. The second owns the force between them. Exactly x = cos(t). */
export function joinedMasses(first: 'light' | 'heavy') {
  const [one, two] =
    first === 'heavy'
      ? [
          [2, 1],
          [1, 2],
        ]
      : [
          [1, 2],
          [2, 1],
        ];
  const partition = [
    ['x1', 'v1', 'a1'],
    ['x2', 'v2', 'force'],
  ];
  const system = model(
    'Real x1(start = 1, fixed = true), v1(fixed = true), a1, x2(start = 1, fixed = true), v2(fixed = true), force;',
    `der(x1) = v1; der(v1) = a1; 0 = ${one[0]}*a1 + ${one[1]}*x1 - force;
     der(x2) = v2; der(v2) = a1; 0 = force + ${two[0]}*a1 + ${two[1]}*x2;`,
    partition.flat(),
  );
  return { system, partition };
}

/** A field and a circuit, with algebraic coupling in one direction only. */
export const fieldAndCircuit = model(
  'Real flux(start = 0, fixed = true), i, v;',
  'der(flux) = v - i; 0 = flux - i; 0 = v + 5*i - sin(time);',
  ['flux', 'i', 'v'],
);

/**
 * Sweeps each window so many times, converged or not, with trapezoidal steps and a shard for each subsystem.
 * Returns the value of each unknown at every step.
 * @param steer Makes the next input of a signal from its last input and its output.
 */
export function sweepFixedly(system, subsystems, options) {
  const { method = 'gauss-seidel', window, stop = window, steps, sweeps, extrapolates = false } = options;
  const { steer = (_name, _input, output) => output } = options;
  const step = window / steps;
  const partition = subsystems.map((names) => ({ names, method: 'trapezoid', step }));
  const shards = subsystems.length;
  const settings = resolveSettings(system, { method, partition, shards, stop, interval: step, rtol: 1e-12 });
  const initial = initialValues(system, 0, settings);
  const recording = new SignalRecording(system, settings);
  const network = new ShardNetwork(
    { system, settings, recording },
    arrange(system, settings, { initial, workers: 1, decisions: [] }),
  );
  const workspace = new Workspace(network.program);
  const grid = new OutputGrid(0, stop, step);
  const rows = [];
  let states = network.freshStates(initial);
  let before = initial;
  for (let count = 0; count < Math.round(stop / window); count++) {
    const [from, to] = [count, count + 1].map((k) => (k === Math.round(stop / window) ? stop : k * window));
    const values = network.valuesIn(states);
    // A guess with no slope at all would let its reader rest for good, since no later sweep may come to wake it.
    const slopeOf = (unknown) => (extrapolates && (values[unknown] - before[unknown]) / window) || Number.MIN_VALUE;
    const waveforms = Array.from(values, (value, unknown) => straightLine(from, to, value, slopeOf(unknown)));
    const results = [];
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const visible = method === 'jacobi' ? [...waveforms] : waveforms;
      for (const [shard, { first, count, imports, exports }] of network.shards.entries()) {
        const rounds = [Array.from(imports, (unknown) => ({ unknown, waveform: visible[unknown] }))];
        const task = { first, count, exports, from, to, maxSweeps: 1, state: states[shard], rounds, token: '' };
        results[shard] = workspace.solveShard(task);
        for (const [k, unknown] of exports.entries()) {
          waveforms[unknown] = steer(system.unknowns.names[unknown], waveforms[unknown], results[shard].outputs[k]);
        }
      }
    }
    before = values;
    states = results.map(({ state }) => state);
    const samples = network.joinSamples(results.map((result) => result.samples));
    rows.push(...recording.chunk(grid.timesIn(from, to), samples).values);
  }
  return rows;
}

/** The largest distance after those sweeps from the solution of the whole model on the same steps. */
export function errorAfter(system, subsystems, options) {
  const whole = sweepFixedly(system, [subsystems.flat()], { ...options, sweeps: 1 });
  const errors = sweepFixedly(system, subsystems, options).map((value, k) => Math.abs(value - whole[k]));
  return errors.reduce((a, b) => Math.max(a, b));
}
