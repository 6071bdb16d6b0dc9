import type { ValueType } from '../syntax/tree.ts';
import type { Node } from './graph.ts';
import type { Cell } from './store.ts';

/** A variable or a parameter. */
export interface Storage {
  readonly type: ValueType;
  readonly cells: readonly Cell[];
  /** For an array: the index of each cell. */
  readonly indices?: readonly number[];
  readonly isGenvar?: boolean;
  /** Set for parameters only. */
  readonly isGiven?: Node;
}

export class Scope {
  readonly own = new Map<string, Storage>();
  private readonly outer: Scope | undefined;

  constructor(outer: Scope | undefined) {
    this.outer = outer;
  }

  find(name: string): Storage | undefined {
    return this.own.get(name) ?? this.outer?.find(name);
  }

  names(): string[] {
    return [...this.own.keys(), ...(this.outer?.names() ?? [])];
  }
}
