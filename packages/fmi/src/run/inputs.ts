import type { Curve, InputSeries, Link } from '@waverelax/model';
import {
  ACTIVITY,
  AFTER_BREAKPOINT,
  COEFFICIENTS,
  END,
  isBefore,
  justAfter,
  polynomialValue,
  resolution,
  SEGMENT,
  Waveform,
} from '@waverelax/waveform';
import type { Fmu } from './fmu.ts';
import type { VariableGroup } from './variable-group.ts';

/** The activity of an input that one step of an integrator may span. */
const ACTIVITY_PER_STEP = 4;
const UNSCALED = { factor: 1, offset: 0 };

interface Source extends Omit<Link, 'unknown'> {
  readonly position: number;
  readonly isDiscrete: boolean;
  waveform: Waveform;
}

/** Measured data is linear between its points, or held if it is discrete. Every point is a breakpoint. */
function waveformOf({ times, values }: InputSeries, isDiscrete: boolean): Waveform {
  const waveform = new Waveform();
  const add = (end: number, value: number, slope: number): void => {
    const at = waveform.append(end);
    waveform.segments.set([at > 0 ? AFTER_BREAKPOINT : 0, value, slope], at + ACTIVITY);
  };
  add(times[0], values[0], 0);
  for (let k = 1; k < times.length; k++) {
    if (times[k] === times[k - 1]) continue;
    if (isDiscrete) add(times[k], values[k - 1], 0);
    else add(times[k], values[k], (values[k] - values[k - 1]) / (times[k] - times[k - 1]));
  }
  add(Number.MAX_VALUE, values[values.length - 1], 0);
  return waveform;
}

/** The inputs of an FMU that something drives, as functions of time. */
export class Inputs {
  private readonly sources: Source[];
  private readonly continuous: VariableGroup;
  private readonly discrete: VariableGroup;
  /** By position among the scalars. */
  private readonly levels: Float64Array;

  constructor(private readonly fmu: Fmu) {
    const { inputs, scalars } = fmu.configuration;
    this.sources = inputs.map((input) => {
      const { position } = input;
      const { isDiscrete } = scalars[position];
      const { factor, offset } = 'link' in input ? fmu.box.inputs[input.link] : UNSCALED;
      return {
        position,
        isDiscrete,
        factor,
        offset,
        waveform: 'data' in input ? waveformOf(input.data, isDiscrete) : new Waveform(),
      };
    });
    const groupOf = (isDiscrete: boolean): VariableGroup =>
      fmu.group(this.sources.filter((source) => source.isDiscrete === isDiscrete).map(({ position }) => position));
    this.continuous = groupOf(false);
    this.discrete = groupOf(true);
    this.levels = new Float64Array(scalars.length);
  }

  get areMoving(): boolean {
    return this.sources.some(({ waveform }) => !waveform.isConstant);
  }

  /** @param curves One for each link of the black box. */
  follow(curves: readonly Curve[]): void {
    for (const [k, input] of this.fmu.configuration.inputs.entries()) {
      if (!('link' in input)) continue;
      const { segments, level } = curves[input.link];
      this.sources[k].waveform = Object.assign(new Waveform(), { segments, level, length: segments.length });
    }
  }

  /** The value of the scalar at `position`, if it is a driven continuous input. */
  readerOf(position: number): ((time: number, side: number) => number) | undefined {
    const source = this.sources.find((candidate) => candidate.position === position && !candidate.isDiscrete);
    return source && ((time, side) => levelOf(source, time, side));
  }

  /**
   * Room for all scalars, with the inputs as they are at `time`. It is used again by the next call.
   * @param side At a jump, a time on the side that counts.
   * @param middle The time that counts instead, but for discrete inputs between fixed steps.
   */
  scalarsAt(time: number, side = justAfter(time), middle?: number): Float64Array {
    for (const source of this.sources) {
      const isHeld = middle === undefined || (source.isDiscrete && this.fmu.box.abilities?.fixedStep !== undefined);
      this.levels[source.position] = isHeld ? levelOf(source, time, side) : levelOf(source, middle);
    }
    return this.levels;
  }

  discreteLevelsAt(time: number): number[] {
    return this.sources.filter(({ isDiscrete }) => isDiscrete).map((source) => levelOf(source, time));
  }

  setScalars(values: Float64Array): void {
    this.continuous.write(values);
    this.discrete.write(values);
  }

  setContinuous(time: number, side: number): void {
    this.continuous.write(this.scalarsAt(time, side));
  }

  /** The first breakpoint after `time` and before `limit`, or else `limit`. */
  nextBreakpoint(time: number, limit: number): number {
    let earliest = limit;
    for (const { waveform } of this.sources) {
      if (waveform.isConstant) continue;
      const { segments, length } = waveform;
      let at = waveform.segmentAt(time + resolution(time));
      for (; at + SEGMENT < length && isBefore(segments[at + END], earliest); at += SEGMENT) {
        if (segments[at + SEGMENT + ACTIVITY] === AFTER_BREAKPOINT && isBefore(time, segments[at + END]))
          earliest = segments[at + END];
      }
    }
    return earliest;
  }

  /** How far towards `horizon` a step from `time` may go without passing over anything that an input does. */
  reach(time: number, horizon: number, leeway = 1): number {
    let reach = horizon;
    for (const { waveform } of this.sources) {
      if (waveform.isConstant) continue;
      const { segments, length } = waveform;
      let budget = leeway * ACTIVITY_PER_STEP;
      for (
        let at = waveform.segmentAt(time + resolution(time));
        at < length && isBefore(segments[at + END], reach);
        at += SEGMENT
      ) {
        budget -= Math.abs(segments[at + ACTIVITY]);
        if (budget <= 0) reach = segments[at + END];
      }
    }
    return reach;
  }
}

function levelOf({ waveform, factor, offset }: Source, time: number, side = time): number {
  if (waveform.isConstant) return factor * waveform.level + offset;
  const { segments } = waveform;
  const at = waveform.segmentAt(side);
  return factor * polynomialValue(segments, at + COEFFICIENTS, time - segments[at + END]) + offset;
}
