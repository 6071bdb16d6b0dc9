/** Replaces the stand-ins of an executed module, for each of the occasions on which it is evaluated. */
import { add, bottomUp, differentiation, type Expr, floor, ONE, type Term, ZERO } from '@waverelax/model';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import type { OpenState, Retained } from './memory.ts';

export type Resolver = (term: Term) => Node;

interface Occasion {
  readonly isFiring: boolean;
  readonly isStarting: boolean;
  previous(variable: Retained): Node;
}

export function resolver(machine: Machine, occasion: Occasion): Resolver {
  const { graph, memory } = machine;
  const slopes = new Map<Node, (expr: Expr) => Expr>();
  const known = new Map<Expr, Node>();

  const derivative = (of: Node, by: Node): Node => {
    const slope = slopes.get(by) ?? differentiation((leaf) => (leaf === by ? ONE : ZERO));
    slopes.set(by, slope);
    return graph.of(slope(graph.steady(resolve(of))));
  };
  const ofLeaf = (leaf: Expr): Node => {
    const meaning = memory.meaningOf(leaf);
    if (!meaning) return graph.of(leaf);
    if (meaning.kind === 'previous') return occasion.previous(meaning.variable);
    if (meaning.kind !== 'derivative')
      return graph.of(Number(meaning.kind === 'firing' ? occasion.isFiring : occasion.isStarting));
    machine.enter(meaning.at);
    const node = known.get(leaf) ?? derivative(meaning.of, meaning.by);
    machine.leave();
    known.set(leaf, node);
    return node;
  };
  const resolve = bottomUp(ofLeaf, (node, args) => graph.rebuilt(node, args));
  return (term) => (occasion.isStarting ? graph.steady(resolve(graph.of(term))) : resolve(graph.of(term)));
}

/** For the operating point, where each evaluation starts from the initial values, so that none depends on another. */
export const atStart = (machine: Machine): Resolver =>
  resolver(machine, { isFiring: true, isStarting: true, previous: ({ initial }) => initial });

/** The three occasions of a run. A variable becomes a state when one of them first reads a value that it must keep. */
export class Resolution {
  /** Between events. */
  readonly quiet: Resolver;
  readonly firing: Resolver;
  readonly starting: Resolver;
  private readonly kept = new Map<Retained, OpenState>();
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
    const previous = (variable: Retained): Node => this.previous(variable);
    this.quiet = resolver(machine, { isFiring: false, isStarting: false, previous });
    this.firing = resolver(machine, { isFiring: true, isStarting: false, previous });
    this.starting = atStart(machine);
  }

  private previous(variable: Retained): Node {
    const { graph, memory } = this.machine;
    if (!variable.isSetByEvent && !variable.isHidden && !variable.initial.varies) return variable.initial;
    let state = this.kept.get(variable);
    if (!state) {
      state = memory.addState(variable.name, variable.cell.value);
      state.next = variable.cell.value;
      this.kept.set(variable, state);
    }
    // Rounding in the solver must not upset a test for equality.
    return variable.type === 'real' ? state.value : graph.of(floor(add(state.value, 0.5)));
  }
}
