import { add, chargeSplitting, closure, ddt, type Expr, loopNode, postOrder, result, select } from '@waverelax/model';
import type { Graph, Node } from './graph.ts';
import { Path } from './path.ts';

/** A place that holds a value: a variable, an element of an array, or what has been contributed to a branch. */
export interface Cell {
  value: Node;
  /** How many branches lie around its declaration. Changes in deeper ones must be merged. */
  readonly depth: number;
}

export type Changes = Map<Cell, Node>;

/** Symbolic execution (King 1976): both arms of a branch are run, and a `select` joins what they leave. */
export class Store {
  readonly path: Path;
  /** How many loops that are not unrolled lie around the present statement. */
  loopDepth = 0;
  /** How often `ddt` has been executed. */
  chargeCount = 0;
  /** For each open branch, the values that the cells it changed had before it. */
  private readonly journals: Changes[] = [];
  private readonly split = chargeSplitting();
  private readonly graph: Graph;

  constructor(graph: Graph) {
    this.graph = graph;
    this.path = new Path(graph);
  }

  /** A cell that lasts no longer than the present branch. */
  local(value: Node): Cell {
    return { value, depth: this.journals.length };
  }

  read(cell: Cell): Node {
    return this.path.narrowed(cell.value);
  }

  write(cell: Cell, value: Node): void {
    const { journals } = this;
    if (cell.depth < journals.length) {
      const journal = journals[journals.length - 1];
      if (!journal.has(cell)) journal.set(cell, cell.value);
    }
    cell.value = value;
  }

  /** Runs `body`, undoes it, and returns the values that it gave to cells. */
  trial(body: () => void): Changes {
    const journal: Changes = new Map();
    this.journals.push(journal);
    body();
    this.journals.pop();
    for (const [cell, before] of journal) {
      journal.set(cell, cell.value);
      cell.value = before;
    }
    return journal;
  }

  /** Runs `body` only to check it. */
  unreached(body: () => void): void {
    this.assuming(this.graph.zero, true, () => this.trial(body));
  }

  /** @returns The cells that either arm changed, unless the condition was already decided. */
  branch(condition: Node, whenTrue: () => void, whenFalse?: () => void): Iterable<Cell> {
    const decision = this.path.decision(condition);
    if (decision !== undefined) {
      (decision ? whenTrue : whenFalse)?.();
      return [];
    }
    const chargesBefore = this.chargeCount;
    const yes = this.assuming(condition, true, () => this.trial(whenTrue));
    const no = whenFalse && this.assuming(condition, false, () => this.trial(whenFalse));
    const hasOwnCharges = this.chargeCount > chargesBefore;
    for (const cell of no?.keys() ?? []) if (!yes.has(cell)) yes.set(cell, cell.value);
    for (const [cell, value] of yes) {
      this.write(cell, this.merged(condition, value, no?.get(cell) ?? cell.value, hasOwnCharges));
    }
    return yes.keys();
  }

  /**
   * A loop whose turns cannot be counted now. Its state is found by trial: a turn on placeholders for the cells known
   * to change may reach statements that change more.
   * @param turn Executes one turn, and returns whether another follows.
   */
  loop(condition: Node, turn: () => Node): void {
    const { graph } = this;
    const enters = graph.and(this.path.condition(), condition);
    const state = new Set<Cell>();
    const body = ([goesOn, ...placeholders]: Expr[]): Expr[] => {
      const cells = [...state];
      let next = graph.zero;
      const changes = this.assuming(graph.truth(graph.of(goesOn)), true, () =>
        this.trial(() => {
          for (const [k, cell] of cells.entries()) this.write(cell, graph.of(placeholders[k]));
          next = turn();
        }),
      );
      for (const cell of changes.keys()) state.add(cell);
      return [next, ...cells.map((cell) => changes.get(cell) as Node)];
    };

    this.loopDepth++;
    let closed = closure(1, body);
    while (closed.routine.results.length <= state.size) closed = closure(state.size + 1, body);
    this.loopDepth--;

    // A cell that each turn writes before it reads must not tie the loop to what it held before.
    const parts = postOrder(closed.routine.results);
    const isRead = new Set(parts.filter(({ op }) => op === 'argument').map(({ value }) => value - 1));
    const cells = [...state];
    const initial = cells.map((cell, k) => (isRead.has(k) ? this.read(cell) : graph.zero));
    const outcome = graph.of(loopNode(closed.routine, [enters, ...initial, ...closed.captured]));
    for (const [k, cell] of cells.entries()) {
      const last = graph.of(result(k + 1, outcome));
      this.write(cell, isRead.has(k) ? last : graph.select(condition, last, cell.value));
    }
  }

  private assuming<Outcome>(condition: Node, holds: boolean, body: () => Outcome): Outcome {
    this.path.enter(condition, holds);
    const outcome = body();
    this.path.leave();
    return outcome;
  }

  /**
   * Where the arms themselves take the `ddt`, as a transistor's do for its two directions, it is the charge that the
   * condition selects, and so it is conserved. Where they only use a rate from outside, it is the rate.
   */
  private merged(condition: Node, yes: Node, no: Node, hasOwnCharges: boolean): Node {
    const { graph } = this;
    if (condition.varies && (yes.hasRate || no.hasRate)) {
      const [a, b] = [this.split(yes), this.split(no)];
      const charge = graph.select(condition, graph.of(a.charge), graph.of(b.charge));
      const isCommon = charge === graph.of(a.charge);
      if (hasOwnCharges || isCommon) return graph.of(add(select(condition, a.rest, b.rest), ddt(charge)));
    }
    return graph.select(condition, yes, no);
  }
}
