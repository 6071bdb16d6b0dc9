export type SlowValues = 'linear' | 'old' | 'new';

/** The weight of the new slow values in what a fast step reads, a share of the way through the macro step. */
export function weightOfNew(slowValues: SlowValues, share: number): number {
  if (slowValues === 'linear') return share;
  return slowValues === 'new' ? 1 : 0;
}
