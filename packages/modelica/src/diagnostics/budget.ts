import type { ModelLimits } from '@waverelax/model';
import { fault, type Place } from './faults.ts';

/** Holds a model to its limits. Work is paid for before it is done, so that a refusal is quick. */
export class Budget {
  spent = 0;
  private depth = 0;

  constructor(readonly limits: ModelLimits) {}

  spend(amount: number, at: Place): void {
    this.spent += amount;
    if (this.spent <= this.limits.expansion) return;
    const message = `The model expands to more than ${this.limits.expansion} array elements, components and loop iterations`;
    throw fault('limit-exceeded', message, at, 'Make the arrays smaller, and check that every loop ends.');
  }

  checkCount(count: number, what: string, at: Place): void {
    if (count <= this.limits.unknowns) return;
    throw fault('limit-exceeded', `The model has more than ${this.limits.unknowns} ${what}`, at);
  }

  checkDepth(depth: number, what: string, at: Place): void {
    if (depth <= this.limits.nesting) return;
    const message = `${what} are nested more than ${this.limits.nesting} deep`;
    throw fault('limit-exceeded', message, at, 'Look for something that contains or calls itself without end.');
  }

  nested<T>(what: string, at: Place, work: () => T): T {
    this.checkDepth(this.depth + 1, what, at);
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }
}
