import { type LoadRequest, suggest, WaverelaxError } from '@waverelax/model';
import { badOption } from '../diagnostics/faults.ts';
import { ExpressionParser } from '../syntax/expression-parser.ts';
import { ArrayValue, describeDims, describeValue, dimsOf, elementName, itemsOf, type Value } from '../values/values.ts';
import type { Component } from './component.ts';
import { fitsType } from './primitives.ts';

/** The user's `set`: values for parameters (`N`, `mass.m`), their elements (`k[2]`) and attributes (`x.start`). */
export class Overrides {
  private readonly given = new Map<string, number | string | boolean>();
  private readonly used = new Set<string>();
  private readonly settable: string[] = [];

  constructor(set: LoadRequest['set'] = {}) {
    for (const [name, value] of Object.entries(set)) this.given.set(name.replace(/\s+/g, ''), value);
  }

  names(component: Component): boolean {
    return this.given.has(component.path);
  }

  valueFor(component: Component): Value | undefined {
    if (this.given.size === 0 || !component.isParameter) return undefined;
    this.settable.push(component.path);
    return this.take(component.path, component, true, component.dimensions.length);
  }

  attributeFor(component: Component, attribute: string): Value | undefined {
    if (this.given.size === this.used.size) return undefined;
    return this.take(`${component.path}.${attribute}`, component, attribute === 'start');
  }

  withElementsFor(component: Component, value: Value): Value {
    if (this.given.size === this.used.size || !(value instanceof ArrayValue)) return value;
    const { path } = component;
    if (![...this.given.keys()].some((name) => name.startsWith(`${path}[`))) return value;
    const items = value.items.map((item, k) => {
      const replacement = this.take(elementName(path, value.dims, k), component, true, 0);
      return replacement === undefined ? item : itemsOf(replacement)[0];
    });
    return new ArrayValue(value.dims, items);
  }

  /** Call when every component has been visited. */
  checkAllUsed(variableNames: readonly string[]): void {
    for (const name of this.given.keys()) {
      if (this.used.has(name)) continue;
      if (variableNames.some((known) => known === name || known.startsWith(`${name}[`))) {
        const whole = name.replace(/\[[^\]]*\]$/, '');
        throw badOption(`${name} is a variable, not a parameter`, `Set ${whole}.start to change its start value.`);
      }
      throw badOption(`The model has no parameter named ${name}`, suggest(name, this.settable));
    }
  }

  private take(name: string, component: Component, typed: boolean, rank?: number): Value | undefined {
    const given = this.given.get(name);
    if (given === undefined) return undefined;
    this.used.add(name);
    if (component.modifier.final) throw badOption(`${name} is final and cannot be set`);
    const value = typeof given === 'string' ? this.parse(name, given, component) : given;
    const { type } = component;
    const misfit = typed ? itemsOf(value).find((item) => !fitsType(item, type)) : undefined;
    if (misfit !== undefined)
      throw badOption(`${name} needs a value of type ${type.primitive}, not ${describeValue(misfit)}`);
    if (rank !== undefined && dimsOf(value).length !== rank) {
      throw badOption(`${name} cannot be set to ${describeDims(dimsOf(value))}`, 'Write an array as {1, 2, 3}.');
    }
    return value;
  }

  private parse(name: string, text: string, { type, scope }: Component): Value {
    if (type.literals?.includes(text)) return type.literals.indexOf(text) + 1;
    if (type.primitive === 'String' && !/^["{]/.test(text)) return text;
    try {
      const expression = new ExpressionParser({ name, text }, scope.session.budget).parseWholeExpression();
      return scope.session.evaluate(expression, scope);
    } catch (error) {
      if (!(error instanceof WaverelaxError) || error.location?.file !== name) throw error;
      throw badOption(`Cannot set ${name} to ${text}: ${error.message}`, error.hint);
    }
  }
}
