import type { Position } from '../syntax/token-stream.ts';
import type { Call } from '../syntax/tree.ts';
import type { Value } from './arithmetic.ts';
import { evaluate } from './expressions.ts';
import type { Machine } from './machine.ts';
import type { Cell } from './store.ts';

const PRINTING = new Set(['$strobe', '$display', '$write', '$monitor', '$debug', '$info', '$warning']);
const FAILING = new Set(['$error', '$fatal', '$finish', '$stop']);

export interface MessageSite {
  readonly task: string;
  readonly fails: boolean;
  /** Holds whether the site is reached, once the module has been executed. */
  readonly isReached: Cell;
  readonly args: readonly Value[];
  readonly at: Position;
}

/** The places at which a module prints or fails. */
export class Messages {
  readonly sites: MessageSite[] = [];
  private readonly inLoops = new Map<Position, Cell>();
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  task({ name, args, at }: Call): void {
    const { machine } = this;
    if (!PRINTING.has(name) && !FAILING.has(name)) throw machine.stream.refusal(`The task ${name}`, at);
    const values = args.map((arg) => evaluate(machine, arg));
    // These begin with a number that says how much a simulator should report.
    const hasLevel = FAILING.has(name) && name !== '$error' && values[0]?.type !== 'string';
    this.add(name, FAILING.has(name), values.slice(Number(hasLevel)), at);
  }

  fail(text: string, at: Position): void {
    this.add('$error', true, [this.machine.string(text)], at);
  }

  private add(task: string, fails: boolean, args: readonly Value[], at: Position): void {
    const { graph, store, event } = this.machine;
    if (store.loopDepth === 0) {
      const path = store.path.condition();
      const value = event === 'initial' && path.varies ? graph.and(this.machine.isNearStart(), path) : path;
      this.sites.push({ task, fails, isReached: { value, depth: 0 }, args, at });
      return;
    }
    // Within a loop the path has no meaning outside it, so a flag joins the state of the loop.
    let isReached = this.inLoops.get(at);
    if (!isReached) {
      isReached = { value: graph.zero, depth: 0 };
      this.inLoops.set(at, isReached);
      const isText = ({ node, type }: Value): boolean => type === 'string' && node.op === 'constant';
      const lasting = args.map((arg) => (isText(arg) ? arg : this.machine.value(Number.NaN)));
      this.sites.push({ task, fails, isReached, args: lasting, at });
    }
    store.write(isReached, graph.one);
  }
}
