import { constant, type Expr, hasCharges, type ModelLimits, suggest, TIME } from '@waverelax/model';
import { fault, type Place, type Warnings } from './card.ts';
import { DEFAULT_CELSIUS } from './conditions.ts';
import type { Dialect, Formula } from './formula.ts';
import { BUILT_INS, builtInOf, CONSTANTS } from './functions.ts';
import type { Scope } from './scope.ts';
import { DISTRIBUTION_NAMES, type Distribution, Draws, distributionOf } from './statistics.ts';

type Call = Extract<Formula, { kind: 'call' }>;
export type Probe = Extract<Formula, { kind: 'probe' }>;

/** How a behavioural expression reaches the circuit. */
export interface CircuitAccess {
  probe(probe: Probe): Expr;
  /** Interpolates in the pairs (x, y) of `points`. Beyond them it holds the end values, or extends the end segments. */
  table(at: Expr, points: readonly number[], ends: 'hold' | 'extend', place: Place): Expr;
}

/** What the names of a formula mean. */
export interface Environment {
  readonly scope: Scope;
  readonly dialect: Dialect;
  /** The parameter whose value is sought, or else the place of the whole formula. */
  readonly subject: string | Place;
  /** Names that hide those of the scope, such as the arguments of a function. */
  readonly bindings?: ReadonlyMap<string, Expr>;
  readonly access?: CircuitAccess;
}

/** What a formula's value depends on, besides parameters. */
export interface RunConditions {
  /** In degrees Celsius. */
  readonly temperature: number;
  /** Without one, every statistical function gives its mean. */
  readonly seed: number | undefined;
}

/** Levels of evaluation for each level of nesting that the limits allow. It keeps the call stack within bounds. */
const DEPTH_ALLOWANCE = 4;
/** An expression node is much larger than a device, so expressions get a share of the limit. */
const DEVICES_PER_STEP = 10;
/** The name of a device, or the keyword of a card with the word after it. */
const CARD_TITLE = /(?:\.\S+\s+)?[^\s(]+/;

/** Turns the formulas of one deck into expressions, within the limits. */
export class Evaluator {
  private temperature = DEFAULT_CELSIUS;
  private draws: Draws | undefined;
  private depth = 0;
  private steps = 0;

  constructor(
    private readonly limits: ModelLimits,
    private readonly warnings: Warnings,
  ) {}

  get isSeeded(): boolean {
    return this.draws !== undefined;
  }

  /** How many random numbers have been drawn. */
  get drawCount(): number {
    return this.draws?.count ?? 0;
  }

  restart({ temperature, seed }: RunConditions): void {
    this.temperature = temperature;
    this.draws = seed === undefined ? undefined : new Draws(seed);
  }

  evaluate(formula: Formula, environment: Environment): Expr {
    if (formula.kind === 'deferred') return this.evaluate(formula.read(), environment);
    const { nesting, expansion } = this.limits;
    try {
      if (++this.depth > DEPTH_ALLOWANCE * nesting || ++this.steps > expansion / DEVICES_PER_STEP) {
        throw fault(
          'limit-exceeded',
          'The expression is too deep or too large',
          formula,
          'Does a function call itself?',
        );
      }
      switch (formula.kind) {
        case 'number':
          return constant(formula.value);
        case 'name':
          return environment.bindings?.get(formula.name) ?? this.named(formula.name, formula, environment);
        case 'call':
          return this.call(formula, environment);
        case 'ambiguous':
          return this.evaluate(formula.readings[environment.dialect], environment);
        case 'probe':
          if (!environment.access) throw fault('invalid-model', 'A voltage or current cannot be used here', formula);
          return environment.access.probe(formula);
      }
    } finally {
      this.depth--;
    }
  }

  private named(name: string, place: Place, { scope, access }: Environment): Expr {
    const value = scope.parameter(name, access);
    if (value) return value;
    if (name === 'time') return TIME;
    if (name === 'temper' || name === 'temp') return constant(this.temperature);
    const known = CONSTANTS.get(name);
    if (known !== undefined) return constant(known);
    if (scope.hasParameter(name)) throw fault('invalid-model', `The parameter ${name} depends on itself`, place);
    throw fault('unknown-name', `Unknown parameter ${name}`, place, suggest(name, scope.visible('parameters')));
  }

  private call(call: Call, environment: Environment): Expr {
    const { name } = call;
    const { scope, access, dialect } = environment;
    const evaluateArguments = (): Expr[] => call.args.map((arg) => this.evaluate(arg, environment));

    const own = scope.userFunction(name);
    if (own) {
      checkArity(call, own.parameters.length);
      const args = evaluateArguments();
      const bindings = new Map(own.parameters.map((parameter, k) => [parameter, args[k]]));
      return this.evaluate(own.body, { ...environment, bindings });
    }
    const distribution = distributionOf(name, call.args.length);
    if (distribution) return this.sample(distribution, call, evaluateArguments(), environment);
    if (access && (name === 'table' || name === 'pwl')) {
      checkArity(call, Math.max(call.args.length, 3));
      const [at, ...rest] = evaluateArguments();
      const points = rest.map((arg, k) => toNumber(arg, call.args[k + 1]));
      return access.table(at, points, name === 'table' ? 'hold' : 'extend', call);
    }
    if (!BUILT_INS.has(name)) {
      const hint = suggest(name, [...scope.visible('functions'), ...BUILT_INS.keys(), ...DISTRIBUTION_NAMES]);
      throw fault('unknown-name', `Unknown function ${name}`, call, hint);
    }

    const args = evaluateArguments();
    const builtIn = builtInOf(name, dialect, args);
    checkArity(call, builtIn.arity ?? Math.max(args.length, 1));
    if (name === 'ddt' && hasCharges(args)) {
      throw fault('unsupported', 'ddt of ddt is not supported', call, 'Give the inner derivative a node of its own.');
    }
    if (name === '^' && isOddPowerOfNegative(args)) {
      this.warnings.add('As in ngspice, (-2)^3 means |-2|^3; write it as a product to keep the sign', call);
    }
    return builtIn.apply(args);
  }

  private sample(distribution: Distribution, call: Call, args: Expr[], { scope, subject }: Environment): Expr {
    checkArity(call, Math.max(args.length, 1));
    if (!this.draws) return args[0];
    checkArity(call, Math.min(Math.max(args.length, 2), distribution.arity));
    const title = typeof subject === 'string' ? subject : CARD_TITLE.exec(subject.card.firstLine)?.[0];
    return distribution.sample(args, this.draws.next(`${scope.path} ${title}`));
  }
}

const isOddPowerOfNegative = ([base, exponent]: readonly Expr[]): boolean =>
  base.op === 'constant' && base.value < 0 && exponent.op === 'constant' && Math.abs(exponent.value % 2) === 1;

function checkArity(call: Call, arity: number): void {
  if (call.args.length === arity) return;
  throw fault('invalid-model', `${call.name} takes ${arity} argument${arity === 1 ? '' : 's'}`, call);
}

export function toNumber(expr: Expr, place: Place): number {
  if (expr.op !== 'constant') throw fault('invalid-model', 'This value must not change during the run', place);
  if (!Number.isFinite(expr.value)) throw fault('invalid-model', 'This value is not a finite number', place);
  return expr.value;
}
