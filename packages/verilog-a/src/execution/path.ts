import { type Graph, isNegation, type Node } from './graph.ts';

/** From one condition. More would make a long chain of && take quadratic time. */
const MOST_FACTS = 32;

/** The conditions of the branches around the statement that is being executed, and what follows from them. */
export class Path {
  private readonly steps: { condition: Node; holds: boolean; learnt: Node[] }[] = [];
  private readonly facts = new Map<Node, boolean>();
  private readonly graph: Graph;

  constructor(graph: Graph) {
    this.graph = graph;
  }

  enter(condition: Node, holds: boolean): void {
    const learnt: Node[] = [];
    this.steps.push({ condition, holds, learnt });
    const open: [Node, boolean][] = [[condition, holds]];
    for (const [fact, truth] of open) {
      if (this.facts.has(fact) || learnt.length === MOST_FACTS) continue;
      this.facts.set(fact, truth);
      learnt.push(fact);
      open.push(...this.consequences(fact, truth));
    }
  }

  leave(): void {
    for (const fact of this.steps.pop()?.learnt ?? []) this.facts.delete(fact);
  }

  /** Whether a condition holds here, if that is known. */
  decision(condition: Node): boolean | undefined {
    if (condition.op === 'constant') return condition.value !== 0;
    const known = this.facts.get(isNegation(condition) ? condition.args[0] : condition);
    return known === undefined ? undefined : known !== isNegation(condition);
  }

  /** A value without the alternatives that cannot hold here. */
  narrowed(value: Node): Node {
    let narrow = value;
    while (narrow.op === 'select') {
      const holds = this.facts.get(narrow.args[0]);
      if (holds === undefined) break;
      narrow = narrow.args[holds ? 1 : 2];
    }
    return narrow;
  }

  /** Whether the statement is reached. */
  condition(): Node {
    const { graph } = this;
    const terms = this.steps.map(({ condition, holds }) => (holds ? condition : graph.not(condition)));
    return terms.reduceRight((inner, outer) => graph.and(outer, inner), graph.one);
  }

  private consequences(fact: Node, holds: boolean): [Node, boolean][] {
    const { graph } = this;
    const [x, y, z] = fact.args;
    if (fact.op === 'less') return [[graph.compare('lessEqual', y, x), !holds]];
    if (fact.op === 'lessEqual') return [[graph.compare('less', y, x), !holds]];
    if (fact.op !== 'select') return [];
    // An arm that is the opposite constant cannot have been taken.
    const opposite = holds ? graph.zero : graph.one;
    if (y !== opposite && z !== opposite) return [];
    const other = y === opposite ? z : y;
    const test: [Node, boolean] = [x, y !== opposite];
    return other.op === 'constant' ? [test] : [test, [other, holds]];
  }
}
