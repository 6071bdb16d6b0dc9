import { BINARY_FUNCTIONS, UNARY_FUNCTIONS, type UnaryOp } from '@waverelax/model';
import { Class } from '../instance/class.ts';
import type { Component } from '../instance/component.ts';
import { Instance, type Member } from '../instance/instance.ts';
import type { Call, Expression, Reference, Relation } from '../syntax/ast.ts';
import { SCALAR_OPS } from '../values/operators.ts';
import { ArrayValue, isSymbolic, itemsOf, type Value } from '../values/values.ts';
import { ELEMENTARY } from './built-ins.ts';
import type { Evaluator } from './evaluator.ts';

/** Gives NaN wherever the answer is not a plain number. The caller then asks the evaluator, which also words faults. */
export type Compiled = () => number;

/** A shorter loop is not worth compiling. */
export const ITERATIONS_BEFORE_COMPILING = 4;

/** What an expression reads. */
export const Reads = { index: 1, variable: 2, time: 4, other: 8 } as const;

const RELATIONS: Record<Relation['op'], (x: number, y: number) => boolean> = {
  '<': (x, y) => x < y,
  '<=': (x, y) => x <= y,
  '>': (x, y) => x > y,
  '>=': (x, y) => x >= y,
  '==': (x, y) => x === y,
  '<>': (x, y) => x !== y,
};

const OF_TWO_NUMBERS = new Map<string, (x: number, y: number) => number>([
  ['min', Math.min],
  ['max', Math.max],
  ['mod', (x, y) => x - Math.floor(x / y) * y],
]);

const plainNumber = (value: Value | undefined): number => (typeof value === 'number' ? value : Number.NaN);

const variableIndex = (value: Value | undefined): number =>
  value !== undefined && isSymbolic(value) && value.op === 'variable' ? value.value : Number.NaN;

/** Undefined for the kinds of expression that loops are not compiled for. */
export function operandsOf(node: Expression): readonly Expression[] | undefined {
  if ('left' in node) return [node.left, node.right];
  if ('operand' in node) return [node.operand];
  if (node.kind === 'if') return [node.condition, node.whenTrue, node.whenFalse];
  if (node.kind === 'call') return node.named.size === 0 ? node.args : undefined;
  if (node.kind === 'reference') return node.parts.flatMap((part) => part.subscripts ?? []);
  return node.kind === 'literal' ? [] : undefined;
}

/** Turns the scalar parts of a loop body into closures, with their names resolved once for all iterations. */
export class LoopCompiler {
  private readonly known = new Map<Expression, number>();

  constructor(private readonly evaluator: Evaluator) {}

  /** A combination of `Reads`. */
  reads(node: Expression): number {
    let reads = this.known.get(node);
    if (reads === undefined) {
      const operands = operandsOf(node);
      reads = operands ? operands.reduce((all, operand) => all | this.reads(operand), 0) : Reads.other;
      if (node.kind === 'reference') reads |= this.readByName(node);
      // Each call of these makes a pulse of its own.
      if (node.kind === 'call' && ['sample', 'initial'].includes(node.callee.parts[0].name)) reads |= Reads.other;
      this.known.set(node, reads);
    }
    return reads;
  }

  /** Whether the value is known before the run. */
  isKnown(node: Expression): boolean {
    return (this.reads(node) & ~Reads.index) === 0;
  }

  /** The name of the built-in function that a call calls, if it does. */
  builtInName({ callee: { parts } }: Call): string | undefined {
    return parts.length === 1 && !this.evaluator.scope.hidesBuiltIn(parts[0].name) ? parts[0].name : undefined;
  }

  number(node: Expression): Compiled {
    if (node.kind === 'literal') {
      const value = plainNumber(node.value);
      return () => value;
    }
    if (node.kind === 'reference') return this.reference(node, plainNumber);
    if (node.kind === 'arithmetic') return this.ofTwo(BINARY_FUNCTIONS[SCALAR_OPS[node.op]], node.left, node.right);
    if (node.kind === 'negate') return this.ofOne('neg', node.operand);
    if (node.kind === 'if') {
      return branching(this.condition(node.condition), this.number(node.whenTrue), this.number(node.whenFalse));
    }
    if (node.kind === 'call' && node.named.size === 0) {
      const name = this.builtInName(node) ?? '';
      const [x, y] = node.args;
      const ofTwo = OF_TWO_NUMBERS.get(name);
      if (ofTwo && node.args.length === 2) return this.ofTwo(ofTwo, x, y);
      if (ELEMENTARY.includes(name as UnaryOp) && node.args.length === 1) return this.ofOne(name as UnaryOp, x);
    }
    return () => plainNumber(this.evaluator.evaluate(node));
  }

  /** 1 for true and 0 for false. */
  condition(node: Expression): Compiled {
    if (node.kind === 'relation') {
      const holds = RELATIONS[node.op];
      return this.ofTwo((x, y) => (Number.isNaN(x - y) ? Number.NaN : Number(holds(x, y))), node.left, node.right);
    }
    if (node.kind === 'and') return branching(this.condition(node.left), this.condition(node.right), () => 0);
    if (node.kind === 'or') return branching(this.condition(node.left), () => 1, this.condition(node.right));
    return () => {
      const value = this.evaluator.evaluate(node);
      return typeof value === 'boolean' ? Number(value) : Number.NaN;
    };
  }

  /** The index of the variable that a reference names. */
  variable(node: Reference): Compiled {
    return this.reference(node, variableIndex);
  }

  private ofOne(op: UnaryOp, operand: Expression): Compiled {
    const compute = UNARY_FUNCTIONS[op];
    const x = this.number(operand);
    return () => compute(x());
  }

  private ofTwo(compute: (x: number, y: number) => number, left: Expression, right: Expression): Compiled {
    const x = this.number(left);
    const y = this.number(right);
    if (compute !== Math.pow) return () => compute(x(), y());
    // The one operation that does not pass every NaN on.
    return () => {
      const base = x();
      return Number.isNaN(base) ? base : base ** y();
    };
  }

  private reference(node: Reference, extract: (value: Value | undefined) => number): Compiled {
    const { evaluator } = this;
    const [first] = node.parts;
    if (node.parts.length > 1 || node.global || this.reads(node) & Reads.other) {
      return () => extract(evaluator.evaluate(node));
    }
    const local = evaluator.findLocal(first.name);
    if (local && !first.subscripts) return () => extract(local.value);

    const name: Reference = { ...node, parts: [{ ...first, subscripts: undefined }] };
    const subscripts = (first.subscripts ?? []).map((subscript) => this.number(subscript));
    let member: Value | undefined;
    return () => {
      member ??= evaluator.evaluate(name);
      const whole = local ? local.value : member;
      if (subscripts.length === 0) return extract(whole);
      if (!(whole instanceof ArrayValue) || whole.dims.length !== subscripts.length) return Number.NaN;
      let offset = 0;
      for (let k = 0; k < subscripts.length; k++) {
        const index = subscripts[k]();
        if (!(index >= 1 && index <= whole.dims[k] && Number.isInteger(index))) return Number.NaN;
        offset = offset * whole.dims[k] + index - 1;
      }
      return extract(whole.items[offset]);
    };
  }

  private readByName(node: Reference): number {
    const { name } = node.parts[0];
    if (this.evaluator.findLocal(name)) return Reads.index;
    if (name === 'time') return Reads.time;
    const component = this.componentNamed(node);
    if (!component) return Reads.other;
    return component.isParameter ? 0 : Reads.variable;
  }

  private componentNamed(node: Reference): Component | undefined {
    let member: Member | undefined = this.evaluator.scope.findFirst(node);
    for (const { name } of node.parts.slice(1)) {
      if (!member || (!(member instanceof Class) && !member.present)) return undefined;
      const [holder] = member instanceof Class ? [member.members] : itemsOf(member.value);
      member = holder instanceof Instance ? holder.find(name) : undefined;
    }
    return member instanceof Class ? undefined : member;
  }
}

function branching(test: Compiled, whenTrue: Compiled, whenFalse: Compiled): Compiled {
  return () => {
    const truth = test();
    if (truth === 1) return whenTrue();
    return truth === 0 ? whenFalse() : Number.NaN;
  };
}
