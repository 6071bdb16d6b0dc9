import { NONE } from './pattern.ts';

/** A priority queue of the nodes 0 to size - 1, with whole scores up to `size`. Of equals, the newest leaves first. */
export class BucketQueue {
  private readonly scores: Int32Array;
  private readonly heads: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private lowest: i32 = 0;

  constructor(size: i32) {
    this.scores = new Int32Array(size);
    this.heads = new Int32Array(size + 1).fill(NONE);
    this.next = new Int32Array(size);
    this.previous = new Int32Array(size);
  }

  insert(node: i32, score: i32): void {
    const head = this.heads[score];
    this.scores[node] = score;
    this.next[node] = head;
    this.previous[node] = NONE;
    if (head !== NONE) this.previous[head] = node;
    this.heads[score] = node;
    this.lowest = Math.min(this.lowest, score) as i32;
  }

  remove(node: i32): void {
    const next = this.next[node];
    const previous = this.previous[node];
    if (next !== NONE) this.previous[next] = previous;
    if (previous !== NONE) this.next[previous] = next;
    else this.heads[this.scores[node]] = next;
  }

  /** The queue must not be empty. */
  takeLowest(): i32 {
    while (this.heads[this.lowest] === NONE) this.lowest++;
    const node = this.heads[this.lowest];
    this.remove(node);
    return node;
  }
}
