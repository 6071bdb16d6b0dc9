import { DisjointSets, type Expr, neg, sum, variable, ZERO } from '@waverelax/model';
import { invalid } from '../diagnostics/faults.ts';
import type { Source } from './equation-store.ts';
import type { FlatModel } from './flat-model.ts';
import { Flag } from './variables.ts';

/** A variable of a connector has two ends: the one seen from around its component, and the one seen from within. */
export const endOf = (index: number, fromWithin: boolean): number => 2 * index + Number(fromWithin);

/** Turns connections into equations (Modelica Language Specification 3.6, section 9.2). */
export class Connections {
  private readonly links: { readonly a: number; readonly b: number; readonly source: Source }[] = [];
  private readonly uses = new Map<number, number>();

  constructor(private readonly model: FlatModel) {}

  /** Joins two ends, as `endOf` numbers them. */
  link(a: number, b: number, source: Source): void {
    const { variables, budget } = this.model;
    const [x, y] = [a >> 1, b >> 1];
    if (variables.has(x, Flag.flow) !== variables.has(y, Flag.flow)) {
      throw invalid(`Only one of ${variables.names[x]} and ${variables.names[y]} is a flow`, source.at);
    }
    budget.spend(1, source.at);
    this.links.push({ a, b, source });
    for (const index of [x, y]) this.uses.set(index, this.linksOf(index) + 1);
  }

  /** How many links a variable has so far. */
  linksOf(index: number): number {
    return this.uses.get(index) ?? 0;
  }

  /** Potentials in a set are equal, its flows add up to zero, and a flow that nothing outside takes is zero. */
  addEquations(): void {
    const { model } = this;
    const { variables } = model;
    const sets = new DisjointSets(this.links.length > 0 ? 2 * variables.count : 0);
    const flowEnds = new Map<number, Source>();
    for (const { a, b, source } of this.links) {
      const joined = sets.join(a, b);
      if (variables.has(a >> 1, Flag.flow)) flowEnds.set(a, source).set(b, source);
      else if (joined) model.addEquation(variable(a >> 1), variable(b >> 1), source);
    }

    const nodes = new Map<number, { terms: Expr[]; source: Source }>();
    for (const [end, source] of flowEnds) {
      const node = nodes.get(sets.find(end)) ?? { terms: [], source };
      node.terms.push(end & 1 ? neg(variable(end >> 1)) : variable(end >> 1));
      nodes.set(sets.find(end), node);
    }
    for (const { terms, source } of nodes.values()) model.addEquation(sum(terms), ZERO, source);
    for (let index = 0; index < variables.count; index++) {
      if (!variables.has(index, Flag.flow) || flowEnds.has(endOf(index, false))) continue;
      model.addEquation(variable(index), ZERO, { at: variables.origins[index].at, owner: variables.names[index] });
    }
  }
}
