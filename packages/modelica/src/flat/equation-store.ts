import { constant, type Expr, rate, substitution, variable } from '@waverelax/model';
import { describePlace, invalid, listed, type Place } from '../diagnostics/faults.ts';
import type { Match, Pattern, Patterns } from './pattern.ts';

/** Where equations come from. All that one line of one component yields share it. */
export interface Source {
  readonly at: Place;
  /** The path of the component, or "" for the model itself. */
  readonly owner: string;
  /** Written `0 = ...`, which asks for its unknown to be kept. */
  readonly implicit?: boolean;
  /** For one equation with `homotopy`: its residual during the initialisation, as the flat model has it. */
  readonly blended?: Expr;
}

export const NO_TARGET = -1;

export const describeSource = ({ at, owner }: Source): string => describePlace(at) + (owner ? ` (in ${owner})` : '');

export const describeSources = (sources: readonly Source[]): string => listed([...new Set(sources)], describeSource);

/**
 * Residuals, each stored as a pattern with its variables and numbers. That takes a twentieth of the memory of their
 * expression graphs, and lets the structure of a million equations be read from a few patterns.
 */
export class EquationStore {
  readonly patternOf: Pattern[] = [];
  readonly sources: Source[] = [];
  /** The variable that stands alone on the left, or `NO_TARGET`. */
  readonly targets: number[] = [];
  /** The slots of equation e are `variables[starts[e]]` up to `starts[e + 1]`. */
  readonly starts: number[] = [0];
  readonly variables: number[] = [];
  private readonly parameterStarts: number[] = [0];
  private readonly parameters: number[] = [];

  constructor(readonly patterns: Patterns) {}

  get count(): number {
    return this.patternOf.length;
  }

  add(residual: Expr, source: Source, target = NO_TARGET): void {
    this.addMatch(this.patterns.match(residual), source, target);
  }

  addMatch({ pattern, variables, parameters }: Match, source: Source, target: number): void {
    this.patternOf.push(pattern);
    this.sources.push(source);
    this.targets.push(target);
    for (const index of variables) this.variables.push(index);
    for (const value of parameters) {
      if (Number.isNaN(value)) {
        throw invalid(
          'Part of this equation is not a number',
          source.at,
          'Look for 0/0, or a root or logarithm of a negative parameter.',
        );
      }
      this.parameters.push(value);
    }
    this.starts.push(this.variables.length);
    this.parameterStarts.push(this.parameters.length);
  }

  variablesOf(equation: number): number[] {
    return this.variables.slice(this.starts[equation], this.starts[equation + 1]);
  }

  match(equation: number): Match {
    const parameters = this.parameters.slice(this.parameterStarts[equation], this.parameterStarts[equation + 1]);
    return { pattern: this.patternOf[equation], variables: this.variablesOf(equation), parameters };
  }

  /** Makes a function that fills the slots of the equation's pattern, or of a part of it. */
  filler(equation: number, replace: (leaf: Expr) => Expr = (leaf) => leaf): (template: Expr) => Expr {
    const first = this.starts[equation];
    const firstParameter = this.parameterStarts[equation];
    const values: Expr[] = [];
    return substitution((leaf) => {
      const { op, value: slot } = leaf;
      if (op === 'parameter') return constant(this.parameters[firstParameter + slot]);
      if (op === 'rate') return replace(rate(this.variables[first + slot]));
      if (op !== 'variable') return leaf;
      values[slot] ??= replace(variable(this.variables[first + slot]));
      return values[slot];
    });
  }

  residual(equation: number, replace?: (leaf: Expr) => Expr): Expr {
    return this.filler(equation, replace)(this.patternOf[equation].expr);
  }

  describe(equations: readonly number[]): string {
    return describeSources(equations.map((equation) => this.sources[equation]));
  }
}
