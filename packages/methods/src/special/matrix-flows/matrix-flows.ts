import type { Method, MethodContext, Propagator } from '../../contracts/method.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { variablesOf } from '../../tools/explicit-form.ts';
import { chooseStep, FixedSteps } from '../../tools/fixed-steps.ts';
import { Ode } from '../../tools/ode.ts';
import { choiceOption } from '../../tools/options.ts';
import { unsuitable } from '../../tools/refusals.ts';
import { CLASSICAL_RK4, EULER, MIDPOINT, type RightHandSide, RungeKutta } from '../../tools/runge-kutta.ts';
import { addScaledAt, complement, indicesUpTo, vectors } from '../../tools/vectors.ts';
import { ENERGY_OPTIONS, GeometricStepper } from '../geometric/geometric-stepper.ts';
import { slopeExpressions } from '../structure/signals.ts';
import { type Action, conjugation, MatrixState, multiplication } from './actions.ts';
import { type Chart, cayleyChart, exponentialChart } from './square-matrices.ts';

const TABLEAUX = { rk4: CLASSICAL_RK4, midpoint: MIDPOINT, euler: EULER };

const options = {
  matrix: 'The matrix of states (default: the only square one)',
  map: 'From the algebra to the group: exp (default) or cayley',
  scheme: 'rk4 (default), midpoint, euler, or leapfrog if the other states are momenta',
  ...ENERGY_OPTIONS,
};

export const MATRIX_FLOW_METHODS: readonly Method[] = [
  {
    name: 'lie-group',
    order: '4',
    needs: 'a square matrix of states that moves in a group, as der(U) = A*U',
    source: 'Munthe-Kaas 1999',
    takes: ['step'],
    options,
    create: (context) => createMatrixFlow(context, multiplication),
  },
  {
    name: 'isospectral',
    order: '4',
    needs: 'der(A) = A*B - B*A, with B a variable of the model',
    source: 'Calvo, Iserles and Zanna 1997',
    takes: ['step'],
    options: { ...options, generator: 'The matrix B (default: the one that fits)' },
    create: (context) => createMatrixFlow(context, conjugation),
  },
];

function createMatrixFlow(context: MethodContext, actionOn: (matrix: MatrixState) => Action): Propagator {
  const model = new CompiledModel(context);
  const matrix = new MatrixState(new Ode(model));
  return new FixedSteps(model, chooseStep(context), new MatrixStepper(matrix, actionOn(matrix)));
}

/**
 * Each step integrates the coordinates Ω of a group element from 0, together with the other states, and then moves
 * the matrix by that element. So the matrix keeps what the group keeps, whatever the step's error.
 */
class MatrixStepper extends GeometricStepper implements RightHandSide {
  private readonly chart: Chart;
  private readonly rungeKutta?: RungeKutta;
  private readonly all: Int32Array;
  private readonly others: Int32Array;
  private readonly point: Float64Array;
  private readonly slopes: Float64Array;
  private start: Float64Array;
  private isFirstStage = false;

  constructor(
    private readonly matrix: MatrixState,
    private readonly action: Action,
  ) {
    const { ode, matrices } = matrix;
    super(ode);
    const { context } = ode.model;
    this.chart = (choiceOption(context, 'map', ['exp', 'cayley']) === 'exp' ? exponentialChart : cayleyChart)(matrices);
    this.all = indicesUpTo(ode.size);
    this.others = complement(ode.size, matrix.states);
    [this.point, this.slopes] = vectors(2, ode.size);
    this.start = matrix.of(ode.initial);
    const scheme = choiceOption(context, 'scheme', ['rk4', 'midpoint', 'euler', 'leapfrog']);
    if (scheme === 'leapfrog') this.checkMomenta();
    else this.rungeKutta = new RungeKutta(TABLEAUX[scheme], ode.size);
  }

  protected move(state: Float64Array, time: number, length: number): void {
    const { matrix, rungeKutta } = this;
    this.start = matrix.of(state);
    this.isFirstStage = true;
    if (rungeKutta) {
      matrix.put(state, new Float64Array(matrix.states.length));
      rungeKutta.step(this.all, this, state, time, length);
      this.placeMatrix(state, matrix.of(state));
    } else {
      this.leapfrog(state, time, length);
    }
  }

  /** The slopes of Ω, which stands in the matrix's places, and of the other states. */
  evaluate(time: number, coordinates: Float64Array, slopes: Float64Array): void {
    const { matrix, point } = this;
    const omega = matrix.of(coordinates);
    point.set(coordinates);
    this.placeMatrix(point, omega);
    matrix.put(slopes, this.chart.slope(omega, this.generatorAt(time, point, slopes)));
  }

  private leapfrog(state: Float64Array, time: number, length: number): void {
    const kick = (at: number): void => {
      this.ode.whole.evaluate(at, state, this.slopes);
      addScaledAt(this.others, state, length / 2, this.slopes);
    };
    kick(time);
    this.placeMatrix(
      state,
      this.matrix.matrices.scaled(length, this.generatorAt(time + length / 2, state, this.slopes)),
    );
    kick(time + length);
  }

  private generatorAt(time: number, state: Float64Array, slopes: Float64Array): Float64Array {
    this.ode.whole.evaluate(time, state, slopes);
    if (this.isFirstStage) this.action.check?.(time, state, slopes);
    this.isFirstStage = false;
    return this.action.generator(time, state, slopes);
  }

  private placeMatrix(state: Float64Array, omega: Float64Array): void {
    this.matrix.put(state, this.action.move(this.chart, omega, this.start));
  }

  private checkMomenta(): void {
    const { names } = this.ode;
    const slopes = slopeExpressions(this.ode);
    const others = new Set(this.others);
    for (const state of others) {
      const read = variablesOf(slopes[state]).find((candidate) => others.has(candidate));
      if (read === undefined) continue;
      const message = `Leapfrog needs forces that depend on ${this.matrix.name} alone`;
      throw unsuitable(`${message}, but der(${names[state]}) depends on ${names[read]}`, 'Use scheme=rk4.');
    }
  }
}
