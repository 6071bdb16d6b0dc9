import { WaverelaxError } from '@waverelax/model';
import {
  addScaled,
  gaussRule,
  type LinearSolver,
  legendre,
  type SparseMatrix,
  SparseMatrixBuilder,
} from '@waverelax/numerics';
import { vectors } from '../../tools/vectors.ts';
import type { Load } from '../structure/linear-form.ts';

/** M u' + K u + C F = f(t), of which the flux equations read T u. */
export interface SideEquations {
  readonly mass: SparseMatrix;
  readonly stiffness: SparseMatrix;
  readonly fluxAction: SparseMatrix;
  readonly trace: SparseMatrix;
  readonly load: Load;
}

export interface SideScheme {
  /** Of the solution on a substep. */
  readonly degree: number;
  /** Whether it joins the previous substep's. */
  readonly isContinuous: boolean;
  /** Crank-Nicolson projects only the mean of each substep: with the exact trace it could gain energy. */
  readonly projectsMeans: boolean;
  readonly substeps: number;
  readonly fluxDegree: number;
}

/** Takes a substep's solution, as Legendre coefficients. */
export type SubstepObserver = (substep: number, coefficients: readonly Float64Array[]) => void;

/** One side over windows of one length, by Galerkin steps in Legendre polynomials (Connors and Sockwell 2021, 3). */
export class GalerkinSide {
  private readonly substepLength: number;
  private readonly solver: LinearSolver;
  private readonly tests: number;
  /** By substep, by polynomial of the substep and by polynomial of the window: the mean of their product. */
  private readonly overlaps: number[][][];
  private readonly loadRule: { readonly at: number; readonly weights: readonly number[] }[];
  private readonly solution: Float64Array;
  private readonly coefficients: Float64Array[];
  private readonly work: Float64Array;
  private readonly fluxWork: Float64Array;

  constructor(
    private readonly equations: SideEquations,
    private readonly scheme: SideScheme,
    windowLength: number,
  ) {
    const { degree, substeps, fluxDegree, isContinuous } = scheme;
    const size = equations.mass.rowCount;
    this.substepLength = windowLength / substeps;
    this.tests = isContinuous ? degree : degree + 1;
    this.solver = this.factor();

    const { nodes, weights } = gaussRule(Math.max(degree, fluxDegree) + 2);
    const upTo = (last: number): number[] => Array.from({ length: last + 1 }, (_, k) => k);
    this.loadRule = nodes.map((at, k) => ({
      at,
      weights: upTo(degree).map((a) => weights[k] * legendre(a, at).value),
    }));
    const overlap = (substep: number, a: number, l: number): number =>
      this.loadRule.reduce(
        (sum, point) => sum + point.weights[a] * legendre(l, (substep + point.at) / substeps).value,
        0,
      );
    this.overlaps = upTo(substeps - 1).map((substep) =>
      upTo(degree).map((a) => upTo(fluxDegree).map((l) => overlap(substep, a, l))),
    );

    this.solution = new Float64Array((degree + 1) * size);
    this.coefficients = upTo(degree).map((a) => this.solution.subarray(a * size, (a + 1) * size));
    [this.work] = vectors(1, size);
    [this.fluxWork] = vectors(1, equations.trace.rowCount);
  }

  /**
   * Advances `state` in place over a window, under a flux given by its Legendre coefficients, and adds those of the
   * trace to `traces`.
   * @param from The window's start; without it the load is left out.
   */
  advance(
    state: Float64Array,
    flux: readonly Float64Array[],
    traces: readonly Float64Array[],
    from?: number,
    observe?: SubstepObserver,
  ): void {
    const { coefficients, scheme } = this;
    for (let substep = 0; substep < scheme.substeps; substep++) {
      this.setRightHandSide(state, flux, this.overlaps[substep]);
      if (from !== undefined) this.addLoad(from + substep * this.substepLength);
      this.solver.solve(this.solution);
      state.fill(0);
      for (const coefficient of coefficients) addScaled(state, 1, coefficient);
      this.project(this.overlaps[substep], traces);
      observe?.(substep, coefficients);
    }
  }

  private setRightHandSide(start: Float64Array, flux: readonly Float64Array[], overlaps: number[][]): void {
    const { coefficients, fluxWork, equations } = this;
    this.solution.fill(0);
    for (let b = 0; b < this.tests; b++) {
      equations.mass.addProduct(coefficients[b], (-1) ** b, start);
      fluxWork.fill(0);
      for (let l = 0; l <= this.scheme.fluxDegree; l++) addScaled(fluxWork, overlaps[b][l], flux[l]);
      equations.fluxAction.addProduct(coefficients[b], -this.substepLength, fluxWork);
    }
    if (this.scheme.isContinuous) coefficients[this.tests].set(start);
  }

  private addLoad(from: number): void {
    const { work, substepLength } = this;
    for (const { at, weights } of this.loadRule) {
      work.fill(0);
      this.equations.load.addTo(work, substepLength, from + at * substepLength);
      for (let b = 0; b < this.tests; b++) addScaled(this.coefficients[b], weights[b], work);
    }
  }

  private project(overlaps: number[][], traces: readonly Float64Array[]): void {
    const { fluxWork, scheme } = this;
    for (let a = 0; a <= (scheme.projectsMeans ? 0 : scheme.degree); a++) {
      fluxWork.fill(0);
      this.equations.trace.addProduct(fluxWork, 1 / scheme.substeps, this.coefficients[a]);
      for (let l = 0; l <= scheme.fluxDegree; l++) addScaled(traces[l], (2 * l + 1) * overlaps[a][l], fluxWork);
    }
  }

  /** Row b tests with polynomial b. The integral of polynomial a times the slope of b is 2 if b - a is odd and positive. */
  private factor(): LinearSolver {
    const { mass, stiffness } = this.equations;
    const { degree, isContinuous } = this.scheme;
    const size = mass.rowCount;
    const matrix = new SparseMatrixBuilder((degree + 1) * size, (degree + 1) * size);
    for (let a = 0; a <= degree; a++) {
      for (let b = 0; b < this.tests; b++) matrix.addBlock(b * size, a * size, (b - a) % 2 === 1 ? -1 : 1, mass);
      if (a < this.tests) matrix.addBlock(a * size, a * size, this.substepLength / (2 * a + 1), stiffness);
      if (isContinuous) for (let i = 0; i < size; i++) matrix.add(degree * size + i, a * size + i, (-1) ** a);
    }
    const solver = matrix.build().factored();
    if (solver) return solver;
    throw new WaverelaxError('singular-system', "One side's equations are singular when its flux is given", {
      hint: 'Each side must determine its own unknowns: move a constraint that joins the sides into the flux.',
    });
  }
}
