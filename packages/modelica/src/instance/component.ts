import { invalid, unsupported } from '../diagnostics/faults.ts';
import type { ComponentDeclaration } from '../syntax/ast.ts';
import {
  asCondition,
  dimsOf,
  elementCount,
  elementName,
  type Item,
  shaped,
  subscriptsAt,
  type Value,
} from '../values/values.ts';
import type { Class, Dimension, Type } from './class.ts';
import { Instance } from './instance.ts';
import { elementModifier, type Modifier, merge } from './modifier.ts';
import { primitiveValue } from './primitives.ts';
import type { Scope } from './scope.ts';

/** Prefixes that pass from a record or connector to its parts. */
const INHERITED_PREFIXES = new Set(['parameter', 'constant', 'discrete', 'flow', 'input', 'output', 'protected']);
/** What an instance costs of the expansion limit, in array elements: it takes that much more memory. */
const INSTANCE_COST = 25;

/** A declared variable, parameter or submodel. Its type, size and value are worked out on first use. */
export class Component {
  private knownClass: Class | undefined;
  private knownDims: readonly number[] | undefined;
  private knownValue: Value | undefined;
  private sizing = false;
  private evaluating = false;

  constructor(
    readonly declaration: ComponentDeclaration,
    readonly scope: Scope,
    /** Without the modifiers of its type. */
    readonly modifier: Modifier,
    readonly order: number,
  ) {}

  get name(): string {
    return this.declaration.name;
  }

  get instance(): Instance {
    return this.scope.instance;
  }

  get path(): string {
    return this.instance.path ? `${this.instance.path}.${this.name}` : this.name;
  }

  get class(): Class {
    if (!this.knownClass) {
      const { element, scope } = this.modifier.redeclaration ?? { element: this.declaration, scope: this.scope };
      if (element.kind !== 'component') throw invalid(`A class cannot replace the component ${this.name}`, element.at);
      this.knownClass = scope.findClass(element.type);
    }
    return this.knownClass;
  }

  get type(): Type {
    return this.class.type;
  }

  has(prefix: string): boolean {
    if (this.declaration.prefixes.has(prefix) || this.type.prefixes.has(prefix)) return true;
    return INHERITED_PREFIXES.has(prefix) && (this.instance.holder?.has(prefix) ?? false);
  }

  get isParameter(): boolean {
    return this.has('parameter') || this.has('constant');
  }

  get isConnector(): boolean {
    return this.class.definition.restriction === 'connector';
  }

  /** False for a conditional component that is switched off. */
  get present(): boolean {
    const { condition } = this.declaration;
    if (!condition) return true;
    const present = asCondition(this.scope.session.evaluate(condition, this.scope), condition.at);
    if (typeof present === 'boolean') return present;
    throw invalid(`The condition of ${this.path} must be known before the run`, condition.at);
  }

  /** For an `outer` component, the `inner` one that it stands for. */
  get inner(): Component | undefined {
    if (!this.declaration.prefixes.has('outer')) return undefined;
    if (this.declaration.prefixes.has('inner')) throw unsupported('"inner outer"', this.declaration.at);
    for (let holder = this.instance.holder; holder; holder = holder.instance.holder) {
      const member = holder.instance.members.get(this.name);
      if (member instanceof Component && member.declaration.prefixes.has('inner')) return member;
    }
    const hint = `Declare "inner ${this.class.definition.name} ${this.name}" in the top model.`;
    throw invalid(`No inner component matches the outer ${this.path}`, this.declaration.at, hint);
  }

  get dimensions(): Dimension[] {
    const { element, scope } = this.modifier.redeclaration ?? {};
    const own =
      scope && element?.kind === 'component' && element.dimensions.length > 0
        ? element.dimensions.map((expression) => ({ expression, scope }))
        : this.declaration.dimensions.map((expression) => ({ expression, scope: this.scope }));
    return [...own, ...this.type.dimensions];
  }

  get dims(): readonly number[] {
    if (this.knownDims) return this.knownDims;
    if (this.sizing) throw invalid(`The size of ${this.path} depends on itself`, this.declaration.at);
    this.sizing = true;
    try {
      this.knownDims = this.dimensions.map((dimension, k) => this.size(dimension, k));
      return this.knownDims;
    } finally {
      this.sizing = false;
    }
  }

  private size({ expression, scope }: Dimension, position: number): number {
    if (expression.kind !== 'colon') return scope.session.evaluateSize(expression, scope);
    const given = this.modifier.binding ?? this.modifier.children.get('start')?.binding;
    const value = scope.session.overrides.valueFor(this) ?? given?.value();
    const size = value === undefined ? undefined : dimsOf(value)[position];
    if (size !== undefined) return size;
    throw invalid(`The size of ${this.path} is unknown`, expression.at, 'Give it a size, or an array as its value.');
  }

  get value(): Value {
    if (this.knownValue !== undefined) return this.knownValue;
    if (this.evaluating) throw invalid(`The value of ${this.path} depends on itself`, this.declaration.at);
    this.evaluating = true;
    try {
      this.knownValue = this.inner?.value ?? this.create();
      return this.knownValue;
    } finally {
      this.evaluating = false;
    }
  }

  private create(): Value {
    const { at, prefixes } = this.declaration;
    if (prefixes.has('stream')) throw unsupported('stream variables', at);
    if (!this.present) throw invalid(`${this.path} is used, but its condition is false`, at);
    if (this.type.primitive) return primitiveValue(this, merge(this.modifier, this.type.modifier, this.name));

    const { budget } = this.scope.session;
    const { restriction, prefixes: classPrefixes, name } = this.class.definition;
    if (restriction === 'package' || restriction === 'function' || classPrefixes.has('partial')) {
      const kind = classPrefixes.has('partial') ? `partial ${restriction}` : restriction;
      throw invalid(`${this.path} cannot be an instance of the ${kind} ${name}`, at);
    }
    const { dims, path, type } = this;
    const count = elementCount(dims);
    budget.checkDepth(this.instance.depth + 1, 'Components', at);
    budget.spend(count * INSTANCE_COST, at);
    const items: Item[] = [];
    for (let k = 0; k < count; k++) {
      const modifier = dims.length === 0 ? this.modifier : elementModifier(this.modifier, subscriptsAt(dims, k), dims);
      const instance = new Instance(elementName(path, dims, k), this, this.instance.simulated);
      instance.expand(type, merge(modifier, type.modifier, this.name));
      items.push(instance);
    }
    return shaped(dims, items);
  }
}
