import { Stepper } from '@waverelax/numerics/integrators/stepper';
import {
  plugInDefect,
  plugInPolynomial,
  plugInRepeat,
  plugInRestart,
  plugInResume,
  plugInSave,
  plugInStep,
  plugInValue,
  plugInWake,
} from './host.ts';
import { REPORTED_FIELDS } from './record.ts';

/** Stands in for an integrator that runs in JavaScript. */
export class PlugInStepper extends Stepper {
  private readonly report: Float64Array = new Float64Array(REPORTED_FIELDS);

  restart(time: number, step: number): void {
    plugInRestart(time, step);
    this.time = time;
    this.proposedStep = step;
  }

  wake(time: number, step: number): void {
    plugInWake(time, step);
    this.time = time;
    this.proposedStep = step;
  }

  resume(time: number, state: Float64Array, offset: i32): void {
    this.proposedStep = plugInResume(time, state, offset);
    this.time = time;
  }

  save(state: Float64Array, offset: i32): i32 {
    return plugInSave(state, offset);
  }

  repeat(order: i32): void {
    plugInRepeat(order);
  }

  step(end: number, shortest: number): boolean {
    const { report } = this;
    const succeeded = plugInStep(end, shortest, report);
    this.time = report[0];
    this.proposedStep = report[1];
    this.usedOrder = report[2] as i32;
    this.jumped = report[3] !== 0;
    this.isStiff = report[4] !== 0;
    this.worstUnknown = report[5] as i32;
    this.wasSingular = report[6] !== 0;
    return succeeded;
  }

  defect(length: number, chargeRates: Float64Array): number {
    return plugInDefect(length, chargeRates);
  }

  value(i: i32): number {
    return plugInValue(i);
  }

  polynomial(i: i32, coefficients: Float64Array, offset: i32): void {
    plugInPolynomial(i, coefficients, offset);
  }
}
