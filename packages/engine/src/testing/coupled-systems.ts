// Seeded coupled systems whose solution is known by construction, for hunting sweeps that converge falsely.
// Each unknown has a smooth target. The couplings act on the distances from those targets, so they vanish on the
// solution however strong they are, and yet they bind the unknowns as a stiff contact would.
import { WaverelaxError } from '@waverelax/model';
import fc from 'fast-check';
import { prepare } from '../index.ts';
import { Shard } from '../solver/shard.ts';
import { modelica } from './simulate.ts';

const STOP = 2;
/** A run that crawls is stopped after so many steps, with each task counted as some more. */
const BUDGET = { steps: 1e5, perTask: 100 };
const real = (least, most) =>
  fc.integer({ min: 0, max: 1000 }).map((k) => Number((least + ((most - least) * k) / 1000).toPrecision(4)));

/** How a coupling comes and goes: by the clock, by state events on `s`, or smoothly. */
const SWITCHES = {
  always: () => '1',
  'on by time': (at) => `(if time > ${at} then 1 else 0)`,
  'on by an event': (at) => `(if s > ${at} then 1 else 0)`,
  'on by a ramp': (at) => `max(s - ${at}, 0)`,
  'off by time': (at) => `(if time < ${at} then 1 else 0)`,
  'for a while': (at) => `(if time > ${at} and time < ${at + 0.2} then 1 else 0)`,
  'between events': (at) => `(if s > ${at} and s < ${at + 0.2} then 1 else 0)`,
};

const target = fc.record({
  offset: fc.constantFrom(0, 0, 1, 300, 1e5),
  amplitude: fc.constantFrom(1, 1, 0.01),
  frequency: real(0.3, 4),
  phase: real(0, 6),
  damping: fc.constantFrom(0, 1, 1, 100),
  /** It stands still until then. */
  wakes: fc.option(real(0.1, 1.5), { freq: 3, nil: undefined }),
});

const link = fc.record({
  from: fc.nat(5),
  reach: fc.nat(4),
  through: fc.constantFrom('values', 'values', 'values', 'rates', 'an algebraic loop'),
  gain: real(-3, 12).map((exponent) => Number((10 ** exponent).toPrecision(2))),
  when: fc.constantFrom('always', ...Object.keys(SWITCHES)),
  at: real(0.1, 1.5),
});

const SCHEMES = ['auto', 'auto', 'gauss-seidel', 'jacobi', 'mixed', 'pipelined', 'relaxation-newton', 'parareal'];

const problem = fc.record({
  targets: fc.array(target, { minLength: 2, maxLength: 5 }),
  links: fc.array(link, { minLength: 1, maxLength: 3 }),
  method: fc.constantFrom(...SCHEMES),
  cut: fc.constantFrom('random', 'random', 'scalar', 'auto'),
  owners: fc.array(fc.nat(3), { minLength: 12, maxLength: 12 }),
  shards: fc.constantFrom(undefined, undefined, 2, 3),
  window: fc.constantFrom(undefined, undefined, undefined, 0.1),
  acceleration: fc.constantFrom('auto', 'none', 'none', 'aitken', 'iqn-ils'),
  rtol: fc.constantFrom(1e-3, 1e-4, 1e-6),
});

export const coupledProblem = (seed) => fc.sample(fc.noBias(problem), { seed, numRuns: 1 })[0];

/** The target as a function, and it and its derivative as Modelica text. */
function motionOf({ offset, amplitude, frequency, phase, wakes }) {
  if (wakes === undefined) {
    return {
      at: (time) => offset + amplitude * Math.sin(frequency * time + phase),
      value: `(${offset} + ${amplitude}*sin(${frequency}*time + ${phase}))`,
      rate: `(${amplitude * frequency}*cos(${frequency}*time + ${phase}))`,
    };
  }
  const since = `max(time - ${wakes}, 0)`;
  return {
    at: (time) => offset + amplitude * Math.max(time - wakes, 0) ** 2,
    value: `(${offset} + ${amplitude}*${since}^2)`,
    rate: `(${2 * amplitude}*${since})`,
  };
}

export function modelOf({ targets, links }) {
  const motions = targets.map(motionOf);
  const distance = (i) => `(x${i} - ${motions[i].value})`;
  const drift = (i) => `(der(x${i}) - ${motions[i].rate})`;
  const forces = targets.map(({ damping }, i) => `-${damping}*${distance(i)}`);
  const declarations = motions.map(({ at }, i) => `Real x${i}(start = ${at(0)}, fixed = true);`);
  const equations = [];
  for (const [k, { from, reach, through, gain, when, at }] of links.entries()) {
    const a = from % targets.length;
    const b = (a + 1 + (reach % (targets.length - 1))) % targets.length;
    const strength = `${gain}*${SWITCHES[when](at)}`;
    if (through === 'an algebraic loop') {
      const [y, z] = [`(y${k} - ${motions[a].value})`, `(z${k} - ${motions[b].value})`];
      declarations.push(`Real y${k}, z${k};`);
      equations.push(`${y} + ${strength}*(${y} - ${z}) = 0.5*${distance(a)};`);
      equations.push(`${z} - ${strength}*(${y} - ${z}) = 0.5*${distance(b)};`);
      forces[a] += ` - ${y}`;
      forces[b] += ` - ${z}`;
    } else {
      const of = through === 'rates' ? drift : distance;
      forces[a] += ` + ${strength}*(${of(b)} - ${of(a)})`;
      forces[b] += ` - ${strength}*(${of(b)} - ${of(a)})`;
    }
  }
  equations.push(...forces.map((force, i) => `${drift(i)} = ${force};`));
  return `model Coupled Real s(start = 0, fixed = true); ${declarations.join(' ')}
equation der(s) = 1;\n${equations.join('\n')}\nend Coupled;`;
}

export function optionsOf({ method, cut, owners, shards, window, acceleration, rtol }, system) {
  const options = { method, rtol, stop: STOP, interval: 0.05, signals: ['x*'] };
  const names = system.signals.filter(({ row }) => row >= 0).map(({ name }) => name);
  const groups = [0, 1, 2, 3].map((group) => names.filter((_, k) => owners[k % owners.length] === group));
  const partition = cut === 'random' ? groups.filter((group) => group.length > 0) : cut;
  if (method === 'parareal') return { ...options, partition, slices: 4, methodOptions: { fine: 'gauss-seidel' } };
  const mayAccelerate = ['gauss-seidel', 'jacobi', 'mixed'].includes(method) && cut !== 'auto';
  // Mixing 200 sweeps of a fixed window takes minutes, and only ends in a refusal.
  const maxSweeps = window && 25;
  return { ...options, partition, shards, window, maxSweeps, acceleration: mayAccelerate ? acceleration : undefined };
}

/**
 * Runs one problem. Every row that it hands on is measured, also if it then fails, or crawls and is stopped.
 * The error is in tolerances.
 */
export async function hunt(seed) {
  const problem = coupledProblem(seed);
  const motions = problem.targets.map(motionOf);
  const stopping = new AbortController();
  let error = 0;
  // No report or event tells of the steps of a window or slice until it has ended.
  const { solveInPlace } = Shard.prototype;
  let steps = 0;
  Shard.prototype.solveInPlace = function (task) {
    const result = solveInPlace.call(this, task);
    steps += result.counters.steps + BUDGET.perTask;
    if (steps > BUDGET.steps) stopping.abort();
    return result;
  };
  try {
    const system = modelica(modelOf(problem));
    const prepared = await prepare(system, optionsOf(problem, system));
    const columns = prepared.signalNames.map((name) => motions[Number(name.slice(1))]);
    const onWindow = ({ times, values }) => {
      for (const [k, value] of values.entries()) {
        const exact = columns[k % columns.length].at(times[Math.floor(k / columns.length)]);
        error = Math.max(error, Math.abs(value - exact) / (problem.rtol * (scaleOf(problem) + 1)));
      }
    };
    await prepared.run({ onWindow, signal: stopping.signal });
    return { outcome: 'solved', error };
  } catch (thrown) {
    if (!(thrown instanceof WaverelaxError) || thrown.code === 'internal') throw thrown;
    return { outcome: thrown.code, error };
  } finally {
    Shard.prototype.solveInPlace = solveInPlace;
  }
}

/** Unknowns that are bound together share their errors, so all are judged by the tolerance of the largest. */
const scaleOf = ({ targets }) => Math.max(...targets.map(({ offset, amplitude }) => offset + amplitude));
