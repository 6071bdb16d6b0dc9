import { type Expr, parameter, postOrder, rate, select, type Term, variable } from '@waverelax/model';
import type { Position } from '../syntax/token-stream.ts';
import type { ValueType, Variable } from '../syntax/tree.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import type { Cell } from './store.ts';
import { elementName } from './variables.ts';

/** A variable of the module or of a named block. It begins each evaluation with the value that the last one left. */
export interface Retained {
  readonly name: string;
  readonly type: ValueType;
  readonly at: Position;
  readonly cell: Cell;
  /** The stand-in for the value that the last evaluation left. */
  previous: Node;
  /** Its value before the first evaluation, after any `initial_step`. */
  initial: Node;
  isSetByEvent: boolean;
  /** Whether that value matters, though no event sets it. */
  isHidden: boolean;
}

/** An unknown that an analog operator or an event needs. */
export interface OpenState {
  readonly name: string;
  readonly slot: number;
  readonly value: Node;
  residual: Term;
  /** Absent if the operating point solves for it. */
  start?: Term;
  /** Its value after any event of the module. */
  next: Term;
}

/** What a leaf with a negative index stands for until the module has been executed. */
export type StandIn =
  /** Whether the module is evaluated for an event, and whether for the operating point. */
  | { readonly kind: 'firing' | 'starting' }
  | { readonly kind: 'previous'; readonly variable: Retained }
  /** Most `ddx` only feed operating-point variables, and are never worked out. */
  | { readonly kind: 'derivative'; readonly of: Node; readonly by: Node; readonly at: Position };

/** All that lasts from one evaluation of a module to the next. */
export class Memory {
  readonly states: OpenState[] = [];
  /** Each is positive when its event is due. */
  readonly guards: Node[] = [];
  readonly stepBounds: Node[] = [];
  readonly retained = new Map<Cell, Retained>();
  readonly firing: Node;
  readonly starting: Node;
  private readonly standIns: StandIn[] = [];
  private readonly cellsByDeclaration = new Map<Variable, Cell[]>();
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
    this.firing = machine.graph.truth(this.standIn({ kind: 'firing' }));
    this.starting = machine.graph.truth(this.standIn({ kind: 'starting' }));
  }

  /** A previous value is mostly a constant in the end, so it stands as a parameter. */
  standIn(meaning: StandIn): Node {
    const index = -this.standIns.push(meaning);
    return this.machine.graph.of(meaning.kind === 'previous' ? parameter(index) : variable(index));
  }

  meaningOf({ op, value }: Expr): StandIn | undefined {
    return value < 0 && (op === 'parameter' || op === 'variable') ? this.standIns[-1 - value] : undefined;
  }

  /** Whether values read nothing but parameters. */
  areConstant(values: readonly Node[]): boolean {
    return !values.some(({ varies }) => varies) && !postOrder(values).some((node) => this.meaningOf(node));
  }

  /** The same cells however often the declaration is executed. */
  cellsOf(declaration: Variable, initials: readonly Node[], indices: readonly number[] | undefined): Cell[] {
    const { name, type, at } = declaration;
    const cells =
      this.cellsByDeclaration.get(declaration) ??
      initials.map((initial, k) => {
        const cell = { value: initial, depth: 0 };
        const flags = { isSetByEvent: false, isHidden: false };
        const retained = {
          name: elementName(name, indices?.[k]),
          type,
          at,
          cell,
          initial,
          previous: initial,
          ...flags,
        };
        retained.previous = this.standIn({ kind: 'previous', variable: retained });
        cell.value = retained.previous;
        this.retained.set(cell, retained);
        return cell;
      });
    this.cellsByDeclaration.set(declaration, cells);
    return cells;
  }

  /** It never changes, until its caller says how. */
  addState(name: string, start: Term | undefined): OpenState {
    const slot = this.machine.slotCount++;
    const value = this.machine.graph.of(variable(slot));
    const state = { name, slot, value, residual: rate(slot), start, next: value };
    this.states.push(state);
    return state;
  }

  /** Makes a state of an operator, with a name that no other has. */
  addOperatorState(role: string, start: Term | undefined): OpenState {
    return this.addState(`${role}${this.states.length + 1}`, start);
  }

  /** What an event makes of a state, where the present statement is reached. */
  update(state: OpenState, next: Term): void {
    state.next = select(this.machine.store.path.condition(), next, state.value);
  }

  /** Asks for an event when `guard` turns positive, where the present statement is reached. Returns whether it is. */
  watch(guard: Term): Node {
    const { graph, store } = this.machine;
    this.guards.push(graph.of(select(store.path.condition(), guard, -1)));
    return graph.compare('less', graph.zero, graph.of(guard));
  }
}
