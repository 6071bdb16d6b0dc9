import { invalid, type Place } from '../diagnostics/faults.ts';
import type { ClassDefinition, ComponentDeclaration, Expression, Modification } from '../syntax/ast.ts';
import { ArrayValue, Composite, describeDims, mismatch, type Value } from '../values/values.ts';
import type { Scope } from './scope.ts';

/** The right-hand side of a modifier, evaluated on first use in the scope in which it was written. */
export class Binding {
  private result: Value | undefined;

  constructor(
    readonly expression: Expression,
    readonly scope: Scope,
    private readonly compute?: () => Value,
  ) {}

  value(): Value {
    this.result ??= this.compute ? this.compute() : this.scope.session.evaluate(this.expression, this.scope);
    return this.result;
  }

  /** The share of one element of an array of components. A scalar serves them all. */
  element(subscripts: readonly number[], dims: readonly number[]): Binding {
    return new Binding(this.expression, this.scope, () => {
      let value = this.value();
      for (let k = 0; k < dims.length && value instanceof ArrayValue; k++) {
        if (value.dims[0] !== dims[k]) {
          const message = `This value is ${describeDims(value.dims)}, but it is given to ${describeDims(dims)}`;
          throw invalid(message, this.expression.at, 'Write "each" to give every element the same value.');
        }
        value = value.row(subscripts[k] - 1);
      }
      return value;
    });
  }

  /** The share of one part of a record. */
  field(name: string): Binding {
    return new Binding(this.expression, this.scope, () => {
      const record = this.value();
      const value = record instanceof Composite ? record.field(name) : undefined;
      if (value === undefined) throw mismatch(`a record with a part named ${name}`, record, this.expression.at);
      return value;
    });
  }
}

/** Modifications merged from the outside in (Modelica Language Specification 3.6, section 7.2). */
export interface Modifier {
  readonly at?: Place;
  readonly binding?: Binding;
  readonly children: ReadonlyMap<string, Modifier>;
  readonly each?: boolean;
  readonly final?: boolean;
  /** Its binding yields to the value of a whole record, which was given further out. */
  readonly yields?: boolean;
  readonly redeclaration?: { readonly element: ComponentDeclaration | ClassDefinition; readonly scope: Scope };
}

export const NO_MODIFIER: Modifier = { children: new Map() };

export function modifierOf(modification: Modification | undefined, scope: Scope): Modifier {
  if (!modification) return NO_MODIFIER;
  const binding = modification.value && new Binding(modification.value, scope);
  if (modification.args.length === 0) return { binding, children: NO_MODIFIER.children };
  const children = new Map<string, Modifier>();
  for (const { name, at, each, final, redeclaration: element, modification: inner } of modification.args) {
    const own = element?.kind === 'component' ? declaredModifier(element, scope) : modifierOf(inner, scope);
    const redeclaration = element && { element, scope };
    const child = { at, binding: own.binding, children: own.children, each, final, redeclaration };
    const earlier = children.get(name);
    if (earlier?.binding && child.binding) throw invalid(`${name} is given a value twice`, at);
    children.set(name, earlier ? merge(earlier, child, name) : child);
  }
  return { binding, children };
}

/** The modifier of a declaration, with that of its constraining type. */
export function declaredModifier(declaration: ComponentDeclaration, scope: Scope, isReplaced = false): Modifier {
  const { modification, constraint, name } = declaration;
  // Without "constrainedby", the declaration itself is the constraining type, and its modifiers stay.
  const own = isReplaced && constraint ? NO_MODIFIER : modifierOf(modification, scope);
  return merge(own, modifierOf(constraint, scope), name);
}

export function yielding(modifier: Modifier): Modifier {
  const children = new Map([...modifier.children].map(([name, child]) => [name, yielding(child)]));
  return { ...modifier, children, yields: true };
}

export function merge(outer: Modifier | undefined, inner: Modifier, name: string): Modifier {
  if (!outer || outer === NO_MODIFIER) return inner;
  if (inner === NO_MODIFIER) return outer;
  if (inner.final && outer.binding) throw invalid(`${name} is final and cannot be modified`, outer.at);
  let { children } = outer.binding && inner.children.size > 0 ? yielding(inner) : inner;
  if (children.size === 0) {
    children = outer.children;
  } else if (outer.children.size > 0) {
    const merged = new Map(children);
    for (const [key, child] of outer.children) merged.set(key, merge(child, merged.get(key) ?? NO_MODIFIER, key));
    children = merged;
  }
  return {
    at: outer.at ?? inner.at,
    binding: outer.binding ?? inner.binding,
    children,
    each: outer.each,
    final: outer.final || inner.final,
    yields: outer.binding ? outer.yields : inner.yields,
    redeclaration: outer.redeclaration ?? inner.redeclaration,
  };
}

/** The modifier of one element of an array of components. */
export function elementModifier(modifier: Modifier, subscripts: readonly number[], dims: readonly number[]): Modifier {
  if (modifier === NO_MODIFIER) return modifier;
  let { children } = modifier;
  if (children.size > 0) {
    const split = new Map<string, Modifier>();
    for (const [name, child] of children) {
      split.set(name, child.each ? { ...child, each: false } : elementModifier(child, subscripts, dims));
    }
    children = split;
  }
  return { ...modifier, binding: modifier.binding?.element(subscripts, dims), children };
}
