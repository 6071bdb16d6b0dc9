import { largest, vectors } from '../../tools/vectors.ts';
import { Envelope } from './envelope.ts';
import { RippleBasis } from './ripple-basis.ts';
import type { SwitchedPlant } from './switched-plant.ts';

const SLOW_TIMES = 5;
/** Multiples of the golden ratio spread the samples over the run without falling in step with its modulation. */
const SPREAD = (Math.sqrt(5) - 1) / 2;

/**
 * The error that the splines leave however short the steps, relative to each state's size: their largest distance
 * from splines of two degrees more, in the periodic steady state at a few slow times.
 */
export function estimateRippleError(plant: SwitchedPlant, envelope: Envelope, y: Float64Array): number {
  const { start, stop } = plant.condensed.model.context;
  const { segmentCount } = plant.edges;
  const { degree, knots } = envelope.basis;
  const richer = new Envelope(plant, new RippleBasis(degree + 2, knots, segmentCount));
  const [rough, fine, errors] = vectors(3, y.length);
  const sizes = y.map((value, i) => Math.max(Math.abs(value), envelope.atol[i] / envelope.rtol));
  for (let sample = 1; sample <= SLOW_TIMES; sample++) {
    const time = start + ((sample * SPREAD) % 1) * (stop - start);
    const [w, richerW] = [envelope, richer].map((each) => each.steadyAt(time, y, stop - start));
    for (let segment = 0; segment < segmentCount; segment++) {
      for (const { at } of richer.basis.points) {
        envelope.statesAt(w, segment, at, rough);
        richer.statesAt(richerW, segment, at, fine);
        for (let i = 0; i < y.length; i++) {
          errors[i] = Math.max(errors[i], Math.abs(rough[i] - fine[i]));
          sizes[i] = Math.max(sizes[i], Math.abs(fine[i]));
        }
      }
    }
  }
  return largest(errors.map((error, i) => error / sizes[i]));
}
