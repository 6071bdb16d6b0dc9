import { isFloat } from '../format/kinds.ts';
import type { Fmu } from './fmu.ts';
import type { Trial } from './messages.ts';
import { packBytes, packMemory, unpackBytes, unpackMemory } from './packing.ts';

/** Linked inputs are pushed off their start values by this share of their size, so that an FMU at rest moves. */
const PUSH = 0.01;
/** Steps in each stretch of a trial. */
const STEPS = 4;
/** The steps into which a declared step is cut, to see whether the FMU moves in each. */
const SUBSTEPS = 4;
const NOTHING = new Float64Array(0);

/** Short trials from the start of the run, which show whether an FMU can go back in time. */
export class Probe {
  private readonly step: number;
  private readonly length: number;

  constructor(
    private readonly fmu: Fmu,
    private readonly values: Float64Array,
  ) {
    const { run, configuration, options } = fmu;
    const { internalStep, hasVariableStep } = options.offered;
    const usual = run.step ?? internalStep ?? configuration.defaultStep ?? run.interval;
    const third = (run.stop - run.start) / 3;
    this.step = hasVariableStep || options.kind === 'model-exchange' ? Math.min(usual, third) : usual;
    this.length = this.step * Math.max(1, Math.min(STEPS, Math.floor(third / this.step)));
  }

  trial(): Trial {
    this.fmu.instance.mayGoBack = false;
    const [expected, repeated] = [0, 1].map(() => {
      this.stretch(1, this.firstStretch());
      return this.fmu.values();
    });
    const isRepeatable = expected.every((value, k) => Object.is(value, repeated[k]));
    return { expected, isRepeatable, internalStep: this.findInternalStep() };
  }

  repeat(): Float64Array {
    const { instance } = this.fmu;
    instance.mayGoBack = true;
    const notes = this.firstStretch();
    const state = instance.saveState();
    this.stretch(2, this.stretch(1, notes, 2 * PUSH), 3 * PUSH);
    instance.restoreState(state);
    instance.freeState(state);
    this.stretch(1, notes);
    return this.fmu.values();
  }

  pack(): Float64Array {
    this.fmu.instance.mayGoBack = true;
    const notes = this.firstStretch();
    return packMemory({ stoppedAt: 0, notes, state: packBytes(this.fmu.instance.serialize()) });
  }

  continueFrom(packed: Float64Array): Float64Array {
    const { notes, state } = unpackMemory(packed);
    this.fmu.instance.mayGoBack = true;
    this.fmu.restart(this.values);
    this.fmu.instance.deserialize(unpackBytes(state));
    this.stretch(1, notes);
    return this.fmu.values();
  }

  private firstStretch(): readonly number[] {
    return this.stretch(0, this.fmu.restart(this.values));
  }

  private push(share: number): void {
    const { box, configuration, inputs } = this.fmu;
    const curves = configuration.inputs.flatMap((input) => {
      if (!('link' in input)) return [];
      const scalar = configuration.scalars[input.position];
      const { factor, offset } = box.inputs[input.link];
      const value = this.values[input.position];
      // Discrete reals are pushed too, since some exporters call every real input discrete.
      const pushed = isFloat(scalar) ? value + share * (Math.abs(value) + scalar.nominal) : value;
      return [{ segments: NOTHING, level: factor === 0 ? 0 : (pushed - offset) / factor }];
    });
    inputs.follow(curves);
  }

  /** Returns the notes after it. */
  private stretch(index: number, notes: readonly number[], share = PUSH): readonly number[] {
    const { fmu, length, values } = this;
    const from = fmu.run.start + index * length;
    const to = Math.min(from + length, fmu.run.stop);
    this.push(share);
    if (from >= to) return notes;
    if (fmu.options.kind === 'co-simulation') {
      for (let k = 0; from + (k + 0.5) * this.step < to && this.stepFrom(from + k * this.step, this.step); k++);
      return notes;
    }
    const window = {
      from,
      to,
      values,
      memory: NOTHING,
      inputs: [],
      exports: [],
      sampled: [],
      rowTimes: NOTHING,
      withRates: false,
    };
    return fmu.simulator.advance({ window, notes }).notes;
  }

  private stepFrom(time: number, step: number): boolean {
    const { inputs, instance, run } = this.fmu;
    inputs.setScalars(inputs.scalarsAt(time));
    return instance.doStep(time, Math.min(step, run.stop - time));
  }

  /** Many FMUs accept any step, but move only at multiples of their declared one. Shorter steps then gain nothing. */
  private findInternalStep(): number | undefined {
    const { fmu } = this;
    const { defaultStep, scalars, inputs } = fmu.configuration;
    const { kind, offered } = fmu.options;
    const { start, stop } = fmu.run;
    if (kind !== 'co-simulation' || !offered.hasVariableStep || !defaultStep || start + 3 * defaultStep > stop)
      return undefined;
    const isDriven = new Set(inputs.map(({ position }) => position));
    const watched = [...scalars.keys()].filter((k) => !scalars[k].isDiscrete && !isDriven.has(k));
    fmu.restart(this.values);
    this.push(PUSH);
    const held = fmu.inputs.scalarsAt(start);
    fmu.inputs.setScalars(held);
    const step = defaultStep / SUBSTEPS;
    let moves = 0;
    // The first declared step may show a jump that the push has caused.
    for (let k = 0, before = fmu.values(); k < 3 * SUBSTEPS && fmu.instance.doStep(start + k * step, step); k++) {
      const after = fmu.values();
      if (k >= SUBSTEPS && watched.some((position) => !Object.is(after[position], before[position]))) moves++;
      before = after;
    }
    return moves > 0 && moves <= 2 ? defaultStep : undefined;
  }
}
