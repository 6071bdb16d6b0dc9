import { constant, type Expr, hasCharges, type ModelLimits, postOrder, suggest, TIME } from '@waverelax/model';
import { fault, type Place } from './card.ts';
import type { Definition, UserFunction } from './deck.ts';
import type { Formula } from './formula.ts';
import { BUILT_INS, CONSTANTS } from './functions.ts';

type Call = Extract<Formula, { kind: 'call' }>;
export type Probe = Extract<Formula, { kind: 'probe' }>;

/** How a behavioural expression reaches the circuit. */
export interface CircuitAccess {
  probe(probe: Probe): Expr;
  /** Interpolates in the pairs (x, y) of `points`. Beyond them it holds the end values, or extends the end segments. */
  table(at: Expr, points: readonly number[], ends: 'hold' | 'extend', place: Place): Expr;
}

/** What all scopes of a deck share. */
interface Shared {
  readonly limits: ModelLimits;
  /** In degrees Celsius. */
  temperature: number;
  depth: number;
  steps: number;
}

/** The arguments of the user's function that is being expanded. */
type Bindings = ReadonlyMap<string, Expr>;
const NO_BINDINGS: Bindings = new Map();
/** Levels of evaluation for each level of nesting that the limits allow. It keeps the call stack within bounds. */
const DEPTH_ALLOWANCE = 4;
/** An expression node is much larger than a device, so expressions get a share of the limit. */
const DEVICES_PER_STEP = 10;

/** The parameters, functions, models and subcircuits that one instance sees: its own, then its caller's. */
export class Scope {
  readonly definition: Definition;
  readonly parent: Scope | undefined;
  private readonly values: Map<string, number>;
  private readonly pending = new Set<string>();
  private readonly shared: Shared;

  private constructor(definition: Definition, values: Map<string, number>, shared: Shared, parent?: Scope) {
    this.definition = definition;
    this.values = values;
    this.shared = shared;
    this.parent = parent;
  }

  static root(definition: Definition, limits: ModelLimits, temperature: number): Scope {
    return new Scope(definition, new Map(), { limits, temperature, depth: 0, steps: 0 });
  }

  child(definition: Definition, given: ReadonlyMap<string, number>): Scope {
    return new Scope(definition, new Map(given), this.shared, this);
  }

  /** Sets the value of `temper`. Parameters that were found with the old one are forgotten. */
  setTemperature(celsius: number): void {
    this.shared.temperature = celsius;
    this.values.clear();
  }

  /** This scope or the nearest around it that passes `test`. */
  find(test: (definition: Definition) => boolean): Scope | undefined {
    return test(this.definition) ? this : this.parent?.find(test);
  }

  /** The names of one kind that are visible here. */
  visible(kind: 'parameters' | 'functions' | 'models' | 'subcircuits'): string[] {
    return [...this.definition[kind].keys(), ...(this.parent?.visible(kind) ?? [])];
  }

  hasParameter(name: string): boolean {
    return this.values.has(name) || this.definition.parameters.has(name) || (this.parent?.hasParameter(name) ?? false);
  }

  number(formula: Formula): number {
    if (formula.kind === 'number' && Number.isFinite(formula.value)) return formula.value;
    return toNumber(this.evaluate(formula, NO_BINDINGS, undefined), formula);
  }

  expression(formula: Formula, access: CircuitAccess): Expr {
    const result = this.evaluate(formula, NO_BINDINGS, access);
    for (const node of postOrder([result])) if (node.op === 'constant') toNumber(node, formula);
    return result;
  }

  private evaluate(formula: Formula, bindings: Bindings, access: CircuitAccess | undefined): Expr {
    const { shared } = this;
    const { nesting, expansion } = shared.limits;
    if (++shared.depth > DEPTH_ALLOWANCE * nesting || ++shared.steps > expansion / DEVICES_PER_STEP) {
      throw fault('limit-exceeded', 'The expression is too deep or too large', formula, 'Does a function call itself?');
    }
    try {
      if (formula.kind === 'number') return constant(formula.value);
      if (formula.kind === 'name') return bindings.get(formula.name) ?? this.named(formula.name, formula, access);
      if (formula.kind === 'call') return this.call(formula, bindings, access);
      if (!access) throw fault('invalid-model', 'A voltage or current cannot be used here', formula);
      return access.probe(formula);
    } finally {
      shared.depth--;
    }
  }

  private named(name: string, place: Place, access: CircuitAccess | undefined): Expr {
    const value = this.parameter(name, access);
    if (value) return value;
    if (name === 'time') return TIME;
    if (name === 'temper' || name === 'temp') return constant(this.shared.temperature);
    const known = CONSTANTS.get(name);
    if (known !== undefined) return constant(known);
    if (this.hasParameter(name)) throw fault('invalid-model', `The parameter ${name} depends on itself`, place);
    throw fault('unknown-name', `Unknown parameter ${name}`, place, suggest(name, this.visible('parameters')));
  }

  /** While a parameter is being found, its name means the caller's, so that a default may be `w={w}`. */
  private parameter(name: string, access: CircuitAccess | undefined): Expr | undefined {
    const known = this.values.get(name);
    if (known !== undefined) return constant(known);
    const formula = this.definition.parameters.get(name);
    if (!formula || this.pending.has(name)) return this.parent?.parameter(name, access);
    this.pending.add(name);
    try {
      const value = this.evaluate(formula, NO_BINDINGS, access);
      if (value.op === 'constant') this.values.set(name, toNumber(value, formula));
      return value;
    } finally {
      this.pending.delete(name);
    }
  }

  private call(call: Call, bindings: Bindings, access: CircuitAccess | undefined): Expr {
    const { name } = call;
    const own = this.userFunction(name);
    const builtIn = BUILT_INS.get(name);
    const isTable = access && (name === 'table' || name === 'pwl');
    if (!own && !builtIn && !isTable) {
      const hint = suggest(name, [...this.visible('functions'), ...BUILT_INS.keys()]);
      throw fault('unknown-name', `Unknown function ${name}`, call, hint);
    }
    const args = call.args.map((arg) => this.evaluate(arg, bindings, access));
    if (own) {
      checkArity(call, own.parameters.length);
      return this.evaluate(own.body, new Map(own.parameters.map((parameter, k) => [parameter, args[k]])), access);
    }
    if (!builtIn) {
      checkArity(call, Math.max(args.length, 3));
      const points = args.slice(1).map((arg, k) => toNumber(arg, call.args[k + 1]));
      return (access as CircuitAccess).table(args[0], points, name === 'table' ? 'hold' : 'extend', call);
    }
    checkArity(call, builtIn.arity ?? Math.max(args.length, 1));
    if (name === 'ddt' && hasCharges(args)) {
      throw fault('unsupported', 'ddt of ddt is not supported', call, 'Give the inner derivative a node of its own.');
    }
    return builtIn.apply(args);
  }

  private userFunction(name: string): UserFunction | undefined {
    return this.definition.functions.get(name) ?? this.parent?.userFunction(name);
  }
}

function checkArity(call: Call, arity: number): void {
  if (call.args.length === arity) return;
  throw fault('invalid-model', `${call.name} takes ${arity} argument${arity === 1 ? '' : 's'}`, call);
}

function toNumber(expr: Expr, place: Place): number {
  if (expr.op !== 'constant') throw fault('invalid-model', 'This value must not change during the run', place);
  if (!Number.isFinite(expr.value)) throw fault('invalid-model', 'This value is not a finite number', place);
  return expr.value;
}
