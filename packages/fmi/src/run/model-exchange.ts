import { WaverelaxError } from '@waverelax/model';
import { FIRST_STEP, LOG_ENTRY } from '@waverelax/numerics';
import type { Fmu } from './fmu.ts';
import { FmuProblem } from './fmu-problem.ts';
import { Integration, type Pace } from './integration.ts';
import type { Advance, Job, Simulator } from './simulator.ts';

const MAX_EVENT_ITERATIONS = 1000;

/** What the FMU says when it leaves event mode. */
export interface Settled {
  readonly nextEvent: number;
  readonly terminates: boolean;
}

/** Integrates a model-exchange FMU. Its notes are a `Pace`, and then the signs and discrete inputs that it last saw. */
export class ModelExchange implements Simulator {
  problem!: FmuProblem;

  constructor(readonly fmu: Fmu) {}

  begin(): number[] {
    const { instance, run } = this.fmu;
    const { states, indicators } = instance.counts();
    this.problem ??= new FmuProblem(this.fmu, states, indicators);
    const { nextEvent } = this.settle();
    return notesOf({ step: FIRST_STEP * (run.stop - run.start), isStiff: false, nextEvent, isAfterEvent: false }, []);
  }

  advance({ window, notes }: Job): Advance {
    const [step, isStiff, nextEvent, isAfterEvent, ...modes] = notes;
    const pace = { step, isStiff: isStiff !== 0, nextEvent, isAfterEvent: isAfterEvent !== 0 };
    const integration = new Integration(this, window, { ...pace });
    integration.solve(modes);
    const { trace, grid, stoppedAt } = integration;
    const steps = grid.length / LOG_ENTRY;
    const blind = { ...window, exports: [], sampled: [], rowTimes: new Float64Array(0) };
    return {
      trace,
      notes: notesOf(integration.pace, integration.modes()),
      grid,
      steps,
      allSteps: steps,
      stoppedAt,
      again: () => new Integration(this, blind, { ...pace }).solve(modes),
    };
  }

  /** Iterates an event to its end, and leaves event mode. */
  settle(): Settled {
    const { instance, box } = this.fmu;
    for (let iteration = 0; iteration < MAX_EVENT_ITERATIONS; iteration++) {
      const { needsAnother, terminates, nextEvent } = instance.updateDiscreteStates();
      if (needsAnother && !terminates) continue;
      if (!terminates) instance.enterContinuousTimeMode();
      return { nextEvent, terminates };
    }
    throw new WaverelaxError('chattering', `An event of the FMU ${box.name} at time ${instance.time} does not settle`);
  }
}

function notesOf({ step, isStiff, nextEvent, isAfterEvent }: Pace, modes: readonly number[]): number[] {
  return [step, Number(isStiff), nextEvent, Number(isAfterEvent), ...modes];
}
