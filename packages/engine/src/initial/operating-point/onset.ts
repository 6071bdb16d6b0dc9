/** Lets a circuit leave an unstable start, as noise would make it. Error control cannot see a mode that is still small. */
import type { OperatingPoint, System } from '@waverelax/model';
import { maxNorm } from '@waverelax/numerics';
import type { Onset, Settings } from '../../contracts/settings.ts';
import { type GrowingMode, growingModes } from './growing-modes.ts';

/** In tolerances. */
const NUDGE = 0.5;
/** A mode is followed until it has grown by e to this power. */
const ONSET_GROWTH = 20;
/** In units of 1/|λ|. */
const LONGEST_STEP = 0.2;
/** A step h of order 2 damps an oscillation by (h|λ|)⁴/4. This keeps that to a tenth of its growth. */
const DAMPING_ALLOWED = 0.4;
/** Poles within so many of the shortest steps are those that these steps are meant to damp. */
const DAMPED_POLES = 30;
/** The search would slow a larger circuit, unless nothing else disturbs it. */
const LARGEST_DISTURBED_CIRCUIT = 60;
/** Where something else disturbs the circuit, modes are sought up to this speed, times the output interval. */
const FASTEST_IN_DISTURBED_CIRCUIT = 30;

/** Nudges `x` along its growing modes, unless the deck has chosen the start. Undefined if there are none. */
export function prepareOnset(
  system: System,
  settings: Settings,
  x: Float64Array,
  warn: (warning: string) => void,
): Onset | undefined {
  const point = system.initialization;
  if (point.kind !== 'operating-point') return undefined;
  const { start, stop, interval, minStep = 0, rtol, atol } = settings;
  const isDriven = system.breakpoints.length > 0;
  if (x.length > LARGEST_DISTURBED_CIRCUIT && (isDriven || isStartChosen(point))) return undefined;

  const scales = x.map((value, i) => rtol * Math.abs(value) + atol * system.unknowns.nominal[i]);
  const slowest = 1 / (stop - start);
  const undamped = 1 / Math.max(DAMPED_POLES * minStep, Number.EPSILON * (stop - start));
  const fastest = isDriven ? Math.min(undamped, FASTEST_IN_DISTURBED_CIRCUIT / interval) : undamped;
  const isArtefact = ({ oscillates, speed }: GrowingMode): boolean =>
    point.hasNegativeCapacitance === true && !oscillates && speed * interval > 1;
  const modes = growingModes(system.equations, start, x, scales, { slowest, fastest }).filter(
    (mode) => !isArtefact(mode),
  );
  if (modes.length === 0) return undefined;

  if (!isStartChosen(point)) {
    // Switches must keep their exact values.
    for (const held of point.held) scales[held] = 0;
    for (const { shape } of modes) {
      const share = NUDGE / (modes.length * maxNorm(shape));
      for (let i = 0; i < x.length; i++) x[i] += share * shape[i] * scales[i];
    }
    warn(unstableWarning(modes[0], system.unknowns.names));
  }
  return {
    end: start + ONSET_GROWTH / Math.min(...modes.map(({ growth }) => growth)),
    step: Math.min(...modes.map(stepFor)),
  };
}

function isStartChosen({ charges, held, nodes }: OperatingPoint): boolean {
  if (charges) return true;
  const isHeld = new Set(held);
  return isHeld.size > 0 && nodes.some((node) => isHeld.has(node));
}

const stepFor = ({ growth, speed }: GrowingMode): number =>
  Math.min(LONGEST_STEP, Math.cbrt((DAMPING_ALLOWED * growth) / speed)) / speed;

function unstableWarning({ growth, shape }: GrowingMode, names: readonly string[]): string {
  const largest = maxNorm(shape);
  const name = names[shape.findIndex((share) => Math.abs(share) === largest)];
  return (
    `The operating point is unstable: a disturbance of ${name} doubles every ${(Math.LN2 / growth).toPrecision(2)} s. ` +
    'The run starts within a tolerance of it, so when and which way the circuit leaves is arbitrary. To choose, give .ic'
  );
}
