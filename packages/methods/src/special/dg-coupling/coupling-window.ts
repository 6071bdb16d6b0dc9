import { WaverelaxError } from '@waverelax/model';
import {
  addScaled,
  createLinearSolver,
  densePattern,
  gaussRule,
  type LinearSolver,
  legendre,
} from '@waverelax/numerics';
import { vectors } from '../../tools/vectors.ts';
import type { Load } from '../structure/linear-form.ts';
import type { InterfaceIteration } from '../two-sides/interface-iteration.ts';
import { GalerkinSide, type SideEquations, type SideScheme, type SubstepObserver } from './galerkin-side.ts';

/** Two sides, and the flux equations B F + T₁ u₁ + T₂ u₂ = g(t) that join them. */
export interface CoupledEquations {
  readonly sides: readonly SideEquations[];
  readonly fluxCount: number;
  /** B, factored. */
  readonly closure: LinearSolver;
  readonly fluxLoad: Load;
}

/**
 * Coupling windows of one length. Both sides see one polynomial for each flux over the whole window, so whatever
 * leaves one enters the other, however different their steps. The sides turn a flux F into the flux G F + c.
 */
export class CouplingWindow {
  private readonly sides: readonly GalerkinSide[];
  private readonly terms: number;
  private schurComplement?: LinearSolver;

  constructor(
    private readonly equations: CoupledEquations,
    private readonly schemes: readonly SideScheme[],
    readonly length: number,
  ) {
    this.sides = schemes.map((scheme, side) => new GalerkinSide(equations.sides[side], scheme, length));
    this.terms = 1 + Math.max(...schemes.map((scheme) => scheme.fluxDegree));
  }

  /** The Legendre coefficients of a flux, which lie one after another. */
  private coefficientsOf(flux: Float64Array): Float64Array[] {
    const { fluxCount } = this.equations;
    return Array.from({ length: this.terms }, (_, l) => flux.subarray(l * fluxCount, (l + 1) * fluxCount));
  }

  /** The flux over the window that begins at `from`: by iteration if one is given, else from (I - G) F = c. */
  solveFlux(states: readonly Float64Array[], from: number, iteration?: InterfaceIteration): Float64Array {
    const copies = (): Float64Array[] => states.map((state) => state.slice());
    const none = new Float64Array(this.terms * this.equations.fluxCount);
    if (iteration) return iteration.solve((flux) => this.advance(copies(), flux, from), none, from);
    const flux = this.advance(copies(), none, from);
    this.schurComplement ??= this.factorSchurComplement();
    this.schurComplement.solve(flux);
    return flux;
  }

  /** Advances both states in place, and returns the flux that their traces imply. Without `from` there are no loads. */
  advance(
    states: readonly Float64Array[],
    flux: Float64Array,
    from?: number,
    observers: readonly SubstepObserver[] = [],
  ): Float64Array {
    const implied = new Float64Array(flux.length);
    const traces = this.coefficientsOf(implied);
    const given = this.coefficientsOf(flux);
    for (const [k, side] of this.sides.entries()) side.advance(states[k], given, traces, from, observers[k]);
    for (let k = 0; k < implied.length; k++) implied[k] = -implied[k];
    if (from !== undefined) this.addFluxLoad(traces, from);
    for (const coefficient of traces) this.equations.closure.solve(coefficient);
    return implied;
  }

  /** One rule serves both sides, so that opposite forcings stay exactly opposite. */
  private addFluxLoad(coefficients: readonly Float64Array[], from: number): void {
    const pieces = Math.max(...this.schemes.map((scheme) => scheme.substeps));
    const { nodes, weights } = gaussRule(this.terms + 1);
    const [load] = vectors(1, this.equations.fluxCount);
    for (let piece = 0; piece < pieces; piece++) {
      for (const [k, node] of nodes.entries()) {
        const at = (piece + node) / pieces;
        load.fill(0);
        this.equations.fluxLoad.addTo(load, weights[k] / pieces, from + at * this.length);
        for (const [l, target] of coefficients.entries()) addScaled(target, (2 * l + 1) * legendre(l, at).value, load);
      }
    }
  }

  /** Each column of G is the answer of two sides at rest to one flux coefficient. */
  private factorSchurComplement(): LinearSolver {
    const size = this.terms * this.equations.fluxCount;
    const matrix = new Float64Array(size * size);
    for (let column = 0; column < size; column++) {
      const entries = matrix.subarray(column * size, (column + 1) * size);
      entries[column] = 1;
      const atRest = this.equations.sides.map(({ mass }) => new Float64Array(mass.rowCount));
      addScaled(entries, -1, this.advance(atRest, entries));
    }
    const solver = createLinearSolver(densePattern(size));
    if (solver.factor(matrix)) return solver;
    const message = `The flux over a window of ${this.length} is not determined`;
    throw new WaverelaxError('singular-system', message, { hint: 'Try another --step, or a lower fluxDegree.' });
  }
}
