import { addScaled, legendre } from '@waverelax/numerics';
import type { FixedStepper } from '../../tools/fixed-steps.ts';
import { InterfaceIteration, type IterationSettings } from '../two-sides/interface-iteration.ts';
import { LinearRates } from '../two-sides/linear-rates.ts';
import type { CoupledModel } from './coupled-model.ts';
import { CouplingWindow } from './coupling-window.ts';
import type { SideScheme, SubstepObserver } from './galerkin-side.ts';

/** One coupling window a step. The state is the fast side's unknowns, then the slow side's. */
export class CoupledSteps implements FixedStepper {
  readonly initialState: Float64Array;
  private readonly fullWindow: CouplingWindow;
  private readonly linearRates: LinearRates;
  /** Of the last window: its span, and by side and substep the Legendre coefficients of the solution. */
  private from = 0;
  private length = 0;
  private readonly substeps: Float64Array[][][] = [[], []];
  private readonly observers: readonly SubstepObserver[];
  private readonly between: Float64Array;
  private readonly unknowns: Float64Array;
  private readonly flux: Float64Array;

  /** @param iteration How to find the flux, if not from its Schur complement. */
  constructor(
    private readonly coupled: CoupledModel,
    private readonly schemes: readonly SideScheme[],
    step: number,
    private readonly iteration?: IterationSettings,
  ) {
    const { condensed, form, sides, equations } = coupled;
    this.initialState = Float64Array.from(sides.flat(), (unknown) => condensed.initial[unknown]);
    this.fullWindow = new CouplingWindow(equations, schemes, step);
    this.linearRates = new LinearRates(condensed, form, step);
    this.between = this.initialState.slice();
    this.unknowns = new Float64Array(condensed.size);
    this.flux = new Float64Array(equations.fluxCount);
    this.observers = this.substeps.map((kept) => (substep, coefficients) => {
      kept[substep] ??= coefficients.map((coefficient) => coefficient.slice());
      for (const [a, coefficient] of coefficients.entries()) kept[substep][a].set(coefficient);
    });
  }

  step(state: Float64Array, time: number, length: number): void {
    const { fullWindow, coupled, schemes } = this;
    const window = length === fullWindow.length ? fullWindow : new CouplingWindow(coupled.equations, schemes, length);
    const states = this.bySide(state);
    const flux = window.solveFlux(states, time, this.iteration && new InterfaceIteration(this.iteration));
    window.advance(states, flux, time, this.observers);
    this.from = time;
    this.length = length;
  }

  interpolate(time: number, values: Float64Array, rates: Float64Array): void {
    this.between.fill(0);
    for (const [side, target] of this.bySide(this.between).entries()) {
      const position = ((time - this.from) / this.length) * this.schemes[side].substeps;
      const substep = Math.max(0, Math.ceil(position - 1e-9) - 1);
      for (const [a, coefficient] of this.substeps[side][substep].entries()) {
        addScaled(target, legendre(a, position - substep).value, coefficient);
      }
    }
    this.read(this.between, time, values, rates);
  }

  /** A row shows the flux that the model's equations give at that instant. */
  read(state: Float64Array, time: number, values: Float64Array, rates: Float64Array): void {
    const { unknowns, flux } = this;
    const { condensed, sides, fluxes, equations } = this.coupled;
    flux.fill(0);
    equations.fluxLoad.addTo(flux, 1, time);
    for (const [side, own] of this.bySide(state).entries()) {
      equations.sides[side].trace.addProduct(flux, -1, own);
      for (const [k, unknown] of sides[side].entries()) unknowns[unknown] = own[k];
    }
    equations.closure.solve(flux);
    for (const [k, unknown] of fluxes.entries()) unknowns[unknown] = flux[k];
    const all = condensed.expand(time, unknowns, this.linearRates.at(time, unknowns));
    values.set(all.values);
    rates.set(all.rates);
  }

  private bySide(state: Float64Array): Float64Array[] {
    const { length } = this.coupled.sides[0];
    return [state.subarray(0, length), state.subarray(length)];
  }
}
