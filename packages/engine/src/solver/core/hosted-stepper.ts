import { Stepper } from '@waverelax/numerics/integrators/stepper';
import {
  hostedDefect,
  hostedPolynomial,
  hostedRepeat,
  hostedRestart,
  hostedResume,
  hostedSave,
  hostedStep,
  hostedValue,
  hostedWake,
} from './host.ts';
import { REPORTED_FIELDS } from './record.ts';

/** Stands in for an integrator that runs in JavaScript. */
export class HostedStepper extends Stepper {
  private readonly report: Float64Array = new Float64Array(REPORTED_FIELDS);

  restart(time: number, step: number): void {
    hostedRestart(time, step);
    this.time = time;
    this.proposedStep = step;
  }

  wake(time: number, step: number): void {
    hostedWake(time, step);
    this.time = time;
    this.proposedStep = step;
  }

  resume(time: number, state: Float64Array, offset: i32): void {
    this.proposedStep = hostedResume(time, state, offset);
    this.time = time;
  }

  save(state: Float64Array, offset: i32): i32 {
    return hostedSave(state, offset);
  }

  repeat(order: i32): void {
    hostedRepeat(order);
  }

  step(end: number, shortest: number): boolean {
    const { report } = this;
    const succeeded = hostedStep(end, shortest, report);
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
    return hostedDefect(length, chargeRates);
  }

  value(i: i32): number {
    return hostedValue(i);
  }

  polynomial(i: i32, coefficients: Float64Array, offset: i32): void {
    hostedPolynomial(i, coefficients, offset);
  }
}
