import { add, lessEqual, mul, parameter, type Term, TIME } from '@waverelax/model';
import { ENVIRONMENT, type Environment } from '../compiled/module.ts';
import type { Position, TokenStream } from '../syntax/token-stream.ts';
import type { AnalogFunction, Call, ValueType } from '../syntax/tree.ts';
import type { Value } from './arithmetic.ts';
import { Graph, type Node } from './graph.ts';
import { Memory } from './memory.ts';
import { Messages } from './messages.ts';
import { Nets } from './nets.ts';
import { Scope } from './scope.ts';
import { Store } from './store.ts';

/** For one module, with its functions inlined and its loops unrolled. The largest compact models take under half. */
const MOST_OPERATIONS = 2_000_000;
const MOST_NODES = 1_000_000;
/** A pass over the graph counts as one operation for this many nodes. */
const NODES_PER_OPERATION = 32;
/** Statements, expressions and calls within each other. The call stack holds about twice as many. */
const DEEPEST_EXECUTION = 400;
/** As a share of the run. */
const FIRST_INSTANT = 1e-10;

/** All that the execution of one module reads and changes. */
export class Machine {
  readonly graph = new Graph();
  readonly store = new Store(this.graph);
  readonly stream: TokenStream;
  readonly nets: Nets;
  readonly memory: Memory;
  readonly messages: Messages;
  readonly functions = new Map<string, AnalogFunction>();
  /** The functions that are being executed. */
  readonly calls: AnalogFunction[] = [];
  readonly strings = new Map<string, number>();
  /** What analog functions see. */
  readonly parameters = new Scope(undefined);
  scope = this.parameters;
  /** The first input of an instance. */
  modelInputCount = 0;
  slotCount = 0;
  /** The kind of event whose statement is being executed. */
  event: 'initial' | 'monitored' | undefined;
  /** How often a noise source has been executed. */
  noiseCount = 0;
  private operations = 0;
  private depth = 0;

  constructor(stream: TokenStream) {
    this.stream = stream;
    this.nets = new Nets(this);
    this.memory = new Memory(this);
    this.messages = new Messages(this);
  }

  value(term: Term, type: ValueType = 'real'): Value {
    return { node: this.graph.of(term), type };
  }

  string(text: string): Value {
    const index = this.strings.get(text) ?? this.strings.size;
    this.strings.set(text, index);
    return this.value(index, 'string');
  }

  environment(name: keyof Environment): Node {
    return this.graph.of(parameter(ENVIRONMENT.indexOf(name)));
  }

  /** Whether the run is still at its operating point. */
  isAtStart(): Node {
    return this.graph.of(lessEqual(TIME, this.environment('start')));
  }

  /** A failure is not sought at the operating point, but just after it. */
  isNearStart(): Node {
    return this.graph.of(lessEqual(TIME, add(this.environment('start'), mul(FIRST_INSTANT, this.environment('span')))));
  }

  instanceFact(position: number): Node {
    return this.graph.of(parameter(this.modelInputCount + position));
  }

  within<Outcome>(scope: Scope, body: () => Outcome): Outcome {
    const outer = this.scope;
    this.scope = scope;
    const outcome = body();
    this.scope = outer;
    return outcome;
  }

  /** Every recursion of the execution passes through here, and then through `leave`. */
  enter(at: Position): void {
    this.spend(1, at);
    if (++this.depth <= DEEPEST_EXECUTION) return;
    throw this.stream.fault('limit-exceeded', `Statements and calls nest more than ${DEEPEST_EXECUTION} deep`, at);
  }

  leave(): void {
    this.depth--;
  }

  spend(operations: number, at: Position): void {
    this.operations += operations;
    if (this.operations <= MOST_OPERATIONS && this.graph.size <= MOST_NODES) return;
    const message = `The module expands to more than ${MOST_OPERATIONS} operations or ${MOST_NODES} distinct values`;
    throw this.stream.fault('limit-exceeded', message, at);
  }

  spendOnPass(at: Position): void {
    this.spend(this.graph.size / NODES_PER_OPERATION, at);
  }

  checkArity({ name, args, at }: Call, least: number, most = least): void {
    if (args.length >= least && args.length <= most) return;
    const count = least === most ? `${least}` : `${least} to ${most}`;
    throw this.stream.fault('syntax', `${name} takes ${count} argument${most === 1 ? '' : 's'}`, at);
  }

  /** An analog operator or an event has a history, so each must be executed once, at every time. */
  checkOperator({ name, at }: Call): void {
    if (this.event) throw this.stream.refusal(`${name} within an event`, at);
    if (this.store.loopDepth === 0) return;
    throw this.stream.refusal(`${name} in this loop`, at, 'Use a genvar with constant bounds.');
  }
}
