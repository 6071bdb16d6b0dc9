import { constant, type Expr, postOrder } from '@waverelax/model';
import type { Definition } from './definition.ts';
import { type CircuitAccess, type Evaluator, type RunConditions, toNumber } from './evaluation.ts';
import type { Dialect, Formula } from './formula.ts';
import type { UserFunction } from './parameters.ts';

/** Where an instance of a subcircuit stands. */
interface Site {
  readonly name: string;
  readonly caller: Scope;
  /** The instance in whose text the subcircuit is defined. */
  readonly home: Scope;
}

/** Among what a scope has borrowed, this stands for all models, subcircuits and functions. */
const DEFINITIONS = Symbol('definitions');
type Loan = string | typeof DEFINITIONS;

/**
 * The names that one instance sees, as in ngspice. A parameter is its own, or else its caller's. A model, subcircuit
 * or function is sought where the instance's subcircuit is defined, and only then in its callers.
 */
export class Scope {
  /** The instances around it and its own, such as `x1.x2.`. */
  readonly path: string;
  private readonly pending = new Set<string>();
  /** For each name that was sought in the callers, the one that had it. */
  private readonly borrowed = new Map<Loan, Scope | undefined>();

  private constructor(
    readonly definition: Definition,
    readonly evaluator: Evaluator,
    private readonly values: Map<string, number>,
    private readonly site?: Site,
  ) {
    this.path = site ? `${site.caller.path}${site.name}.` : '';
  }

  static root(definition: Definition, evaluator: Evaluator): Scope {
    return new Scope(definition, evaluator, new Map());
  }

  get isRoot(): boolean {
    return this.site === undefined;
  }

  child(name: string, definition: Definition, home: Scope, given: ReadonlyMap<string, number>): Scope {
    return new Scope(definition, this.evaluator, new Map(given), { name, caller: this, home });
  }

  /** Forgets the parameters that were found under other conditions. */
  restart(conditions: RunConditions): void {
    this.evaluator.restart(conditions);
    this.values.clear();
  }

  /** Whether all names that it has used so far would mean the same if `caller` had called it. */
  fitsUnder(caller: Scope): boolean {
    for (const [loan, lender] of this.borrowed) if (caller.lenderOf(loan) !== lender) return false;
    return true;
  }

  /** The scope in which a model, a subcircuit or a function is found that passes `test`. */
  find(test: (definition: Definition) => boolean): Scope | undefined {
    for (let scope: Scope | undefined = this; scope; scope = scope.site?.home) {
      if (test(scope.definition)) return scope;
    }
    for (let scope = this.borrow(DEFINITIONS); scope; scope = scope.borrow(DEFINITIONS)) {
      if (test(scope.definition)) return scope;
    }
    return undefined;
  }

  userFunction(name: string): UserFunction | undefined {
    return this.find(({ functions }) => functions.has(name))?.definition.functions.get(name);
  }

  /** The names of one kind that are visible here. */
  visible(kind: 'parameters' | 'functions' | 'models' | 'bins' | 'subcircuits'): string[] {
    return [...this.definition[kind].keys(), ...(this.site?.caller.visible(kind) ?? [])];
  }

  hasParameter(name: string): boolean {
    return this.lenderOf(name) !== undefined;
  }

  /** While a parameter is being found, its name means the caller's, so that a default may be `w={w}`. */
  parameter(name: string, access?: CircuitAccess): Expr | undefined {
    const known = this.values.get(name);
    if (known !== undefined) return constant(known);
    const formula = this.definition.parameters.get(name);
    if (!formula || this.pending.has(name)) return this.borrow(name)?.parameter(name, access);
    this.pending.add(name);
    try {
      const value = this.evaluator.evaluate(formula, { scope: this, dialect: 'parameter', subject: name, access });
      if (value.op === 'constant') this.values.set(name, toNumber(value, formula));
      return value;
    } finally {
      this.pending.delete(name);
    }
  }

  number(formula: Formula, bindings?: ReadonlyMap<string, Expr>): number {
    if (formula.kind === 'number' && Number.isFinite(formula.value)) return formula.value;
    const value = this.evaluator.evaluate(formula, { scope: this, dialect: 'parameter', subject: formula, bindings });
    return toNumber(value, formula);
  }

  expression(formula: Formula, access: CircuitAccess, dialect: Dialect = 'source'): Expr {
    const result = this.evaluator.evaluate(formula, { scope: this, dialect, subject: formula, access });
    for (const node of postOrder([result])) if (node.op === 'constant') toNumber(node, formula);
    return result;
  }

  private has(loan: Loan): boolean {
    const { parameters, functions, models, subcircuits } = this.definition;
    if (loan === DEFINITIONS) return functions.size + models.size + subcircuits.size > 0;
    return this.values.has(loan) || parameters.has(loan);
  }

  private lenderOf(loan: Loan): Scope | undefined {
    return this.has(loan) ? this : this.borrow(loan);
  }

  private borrow(loan: Loan): Scope | undefined {
    if (!this.site) return undefined;
    if (!this.borrowed.has(loan)) this.borrowed.set(loan, this.site.caller.lenderOf(loan));
    return this.borrowed.get(loan);
  }
}
