import { Collocation, radauIIA } from '@waverelax/numerics';
import type { Advance, Method, MethodContext, Propagator, RowSink } from '../../contracts/method.ts';
import { numberOption } from '../../tools/options.ts';
import { rounded } from '../../tools/refusals.ts';
import { vectors } from '../../tools/vectors.ts';
import { AdaptiveRun } from '../structure/adaptive-run.ts';
import { condenseTimedSwitches } from '../structure/timed-switches.ts';
import { Envelope, locate } from './envelope.ts';
import { RippleBasis } from './ripple-basis.ts';
import { estimateRippleError } from './ripple-error.ts';
import { SwitchedPlant } from './switched-plant.ts';

/** Degrees and inner knots, from the cheapest up. */
const BASES = [
  [1, 1],
  [2, 1],
  [3, 1],
  [4, 1],
  [5, 1],
  [5, 3],
  [6, 7],
] as const;
const MAX_DEGREE = 8;
const MAX_KNOTS = 32;

export const MPDE: Method = {
  name: 'mpde',
  order: '5 in the envelope',
  needs: 'a linear model under sources and switches with one switching period',
  source: 'Pels, Sabariego and Schöps',
  takes: ['step'],
  options: {
    degree: "Of the ripple's splines (default: as --rtol needs)",
    knots: 'Inner knots of the splines between two switching instants (default: as --rtol needs, or 1)',
  },
  create: (context) => new EnvelopeRun(context),
};

/** The state is the envelope's unknowns and the length of its next step. */
class EnvelopeRun implements Propagator {
  readonly initialState: Float64Array;
  readonly grain?: number;
  private readonly plant: SwitchedPlant;
  private readonly envelope: Envelope;
  private readonly run: AdaptiveRun;
  private readonly findings: Record<string, number>;

  constructor(context: MethodContext) {
    // A source's corners recur with the carrier. They are edges of the ripple, not breakpoints of the envelope.
    const breakpoints = context.system.breakpoints.filter(({ period }) => period === 0);
    const condensed = condenseTimedSwitches({ ...context, system: { ...context.system, breakpoints } });
    const plant = new SwitchedPlant(condensed);
    const start = plant.statesOf(condensed.initial);
    const { envelope, rippleError } = chooseEnvelope(plant, context, start);
    const { period } = plant.carrier;
    const { degree, knots } = envelope.basis;
    context.explain(
      `The switching period is ${rounded(period)}, in ${plant.edges.segmentCount} segments. ` +
        `On each, the ripple is a spline of degree ${degree} in ${knots + 1} pieces.`,
    );
    if (rippleError > context.rtol) {
      context.warn(
        `The ripple's splines err by about ${rounded(rippleError)} of a state's size, which exceeds --rtol.`,
      );
    }

    const stepper = new Collocation(envelope, envelope.size, radauIIA(3));
    const nameOf = (k: number): string => `the envelope of ${condensed.names[plant.leaders[k % plant.leaders.length]]}`;
    this.run = new AdaptiveRun(condensed.model, envelope, stepper, nameOf);
    this.initialState = Float64Array.from([...envelope.settledThrough(context.start, start), period]);
    this.grain = context.step;
    this.plant = plant;
    this.envelope = envelope;
    this.findings = { period, envelopeUnknowns: envelope.size, rippleError };
  }

  advance(initial: Float64Array, from: number, to: number, rows: RowSink): Advance {
    const { plant, envelope, findings } = this;
    const { condensed } = plant;
    condensed.model.beginWindow();
    envelope.forget();
    const y = new Float64Array(plant.leaders.length);
    const [x, rates] = vectors(2, condensed.size);
    const readStates = (time: number, w: Float64Array): { segment: number; phase: number } => {
      const phase = plant.carrier.phaseAt(time);
      const { segment, at } = locate(plant.edges.at(time), phase);
      envelope.statesAt(w, segment, at, y);
      return { segment, phase };
    };

    const state = initial.slice();
    const steps = this.run.advance(state, from, to, {
      times: rows.times,
      visit(row, w) {
        const { evaluations } = condensed.model;
        const { segment, phase } = readStates(rows.times[row], w);
        plant.complete(segment, rows.times[row], phase, y, x, rates);
        condensed.record(rows, row, x, rates);
        condensed.model.evaluations = evaluations;
      },
      crossBreakpoint(time, w) {
        readStates(time, w);
        return () => w.set(envelope.settledThrough(time, y));
      },
    });
    return { state, steps, evaluations: condensed.model.evaluations, findings };
  }
}

function chooseEnvelope(
  plant: SwitchedPlant,
  context: MethodContext,
  start: Float64Array,
): { envelope: Envelope; rippleError: number } {
  const degree = numberOption(context, 'degree', { least: 1, most: MAX_DEGREE, whole: true });
  const knots = numberOption(context, 'knots', { least: 0, most: MAX_KNOTS, whole: true });
  const bases = degree === undefined && knots === undefined ? BASES : [[degree ?? 2, knots ?? 1]];
  for (let k = 0; ; k++) {
    const envelope = new Envelope(plant, new RippleBasis(bases[k][0], bases[k][1], plant.edges.segmentCount));
    const rippleError = estimateRippleError(plant, envelope, start);
    if (rippleError <= context.rtol || k === bases.length - 1) return { envelope, rippleError };
  }
}
