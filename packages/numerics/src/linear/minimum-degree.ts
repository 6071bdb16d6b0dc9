import { BucketQueue } from './bucket-queue.ts';
import { NONE, type Pattern, resized, withRoom } from './pattern.ts';

/** A node with more neighbours than this times the root of the size is ordered last, or every step would scan it. */
const DENSE_FACTOR = 10;

/**
 * An elimination order with little fill, by approximate minimum degree (Amestoy, Davis and Duff 1996).
 *
 * @param graph Symmetric, without a diagonal. Its rows need not ascend.
 */
export function minimumDegreeOrder(graph: Pattern): Int32Array {
  return new QuotientGraph(graph).eliminateAll();
}

/**
 * Pivots are ranked not by degree but by the fill they would cause for each node eliminated, leaving out the clique
 * they already belong to (Rothberg and Eisenstat 1998). On grids that saves about a fifth of the multiplications.
 * The root keeps the score below the size of the graph.
 */
function fillScore(degree: number, inClique: number, weight: number): i32 {
  return Math.ceil(Math.sqrt((degree * (degree - 1) - inClique * (inClique - 1)) / weight)) as i32;
}

/**
 * The graph part-way through elimination. A node starts as a variable; once eliminated it is an element, which
 * stands for the clique of its members. Variables with the same neighbours are merged into one of greater weight.
 */
class QuotientGraph {
  /** An element's members, or a variable's variables and then its elements, which never outgrow their first place. */
  private lists: Int32Array;
  private listsEnd: i32;
  private readonly starts: Int32Array;
  private readonly variablesEnd: Int32Array;
  private readonly ends: Int32Array;
  /** How many nodes a variable stands for: 0 once it is merged, eliminated or set aside. */
  private readonly weight: Int32Array;
  /** For a variable, a bound on the weight of its neighbours. For an element, that of its members: 0 once absorbed. */
  private readonly degree: Int32Array;
  /** For an element, the weight of its members outside the newest element. */
  private readonly outside: Int32Array;
  /** The last pivot that had this variable as a member, or that measured this element. */
  private readonly touchedBy: Int32Array;
  /** Rings of merged variables. */
  private readonly nextMerged: Int32Array;
  private readonly hashOf: Int32Array;
  private readonly hashHeads: Int32Array;
  private readonly hashNext: Int32Array;
  /** The last comparison of lists in which a node was seen. */
  private readonly seenIn: Int32Array;
  private comparison: i32 = 0;
  private readonly queue: BucketQueue;
  private readonly order: Int32Array;
  private ordered: i32 = 0;
  private sparseCount: i32;

  constructor(graph: Pattern) {
    const { size, columnStarts, rows } = graph;
    this.listsEnd = columnStarts[size];
    this.lists = resized(rows, 2 * (columnStarts[size] + size));
    this.starts = resized(columnStarts, size);
    this.variablesEnd = new Int32Array(size);
    this.ends = new Int32Array(size);
    this.weight = new Int32Array(size);
    this.degree = new Int32Array(size);
    this.outside = new Int32Array(size);
    this.touchedBy = new Int32Array(size).fill(NONE);
    this.nextMerged = new Int32Array(size);
    this.hashOf = new Int32Array(size);
    this.hashHeads = new Int32Array(size).fill(NONE);
    this.hashNext = new Int32Array(size);
    this.seenIn = new Int32Array(size);
    this.queue = new BucketQueue(size);
    this.order = new Int32Array(size);
    this.sparseCount = size;

    const denseDegree = DENSE_FACTOR * Math.sqrt(size);
    for (let node = 0; node < size; node++) {
      this.variablesEnd[node] = columnStarts[node + 1];
      this.ends[node] = columnStarts[node + 1];
      const degree = columnStarts[node + 1] - columnStarts[node];
      if (degree > denseDegree) {
        this.order[--this.sparseCount] = node;
        continue;
      }
      this.weight[node] = 1;
      this.degree[node] = degree;
      this.nextMerged[node] = node;
      this.queue.insert(node, fillScore(degree, 0, 1));
    }
  }

  eliminateAll(): Int32Array {
    while (this.ordered < this.sparseCount) {
      const pivot = this.queue.takeLowest();
      this.emit(pivot);
      this.formElement(pivot);
      const first = this.starts[pivot];
      const end = this.ends[pivot];
      for (let k = first; k < end; k++) this.measureElements(this.lists[k], pivot);
      for (let k = first; k < end; k++) this.updateVariable(this.lists[k], pivot);
      for (let k = first; k < end; k++) this.mergeTwins(this.lists[k]);
      this.requeueMembers(pivot);
    }
    return this.order;
  }

  private emit(variable: i32): void {
    let node = variable;
    do {
      this.order[this.ordered++] = node;
      node = this.nextMerged[node];
    } while (node !== variable);
    this.weight[variable] = 0;
  }

  /** The new element unites the pivot's variables with the members of its elements, which it absorbs. */
  private formElement(pivot: i32): void {
    this.lists = withRoom(this.lists, this.listsEnd + this.degree[pivot]);
    const { lists, starts, ends, degree } = this;
    const first = this.listsEnd;
    this.addMembers(pivot, starts[pivot], this.variablesEnd[pivot]);
    for (let k = this.variablesEnd[pivot]; k < ends[pivot]; k++) {
      const element = lists[k];
      if (degree[element] > 0) this.addMembers(pivot, starts[element], ends[element]);
      degree[element] = 0;
    }
    starts[pivot] = first;
    ends[pivot] = this.listsEnd;
  }

  private addMembers(pivot: i32, from: i32, to: i32): void {
    const { lists, weight, touchedBy } = this;
    for (let k = from; k < to; k++) {
      const variable = lists[k];
      if (weight[variable] === 0 || touchedBy[variable] === pivot) continue;
      touchedBy[variable] = pivot;
      lists[this.listsEnd++] = variable;
      this.queue.remove(variable);
    }
  }

  private measureElements(member: i32, pivot: i32): void {
    const { lists, outside, touchedBy, degree } = this;
    const weight = this.weight[member];
    for (let k = this.variablesEnd[member], end = this.ends[member]; k < end; k++) {
      const element = lists[k];
      outside[element] = (touchedBy[element] === pivot ? outside[element] : degree[element]) - weight;
      touchedBy[element] = pivot;
    }
  }

  /** Drops from a member's list what the new element covers, and bounds its degree outside that element. */
  private updateVariable(member: i32, pivot: i32): void {
    const { lists, weight, degree, outside, touchedBy } = this;
    const firstElement = this.variablesEnd[member];
    let kept = this.starts[member];
    let external = 0;
    let hash = 0;
    for (let k = kept; k < firstElement; k++) {
      const variable = lists[k];
      if (weight[variable] === 0 || touchedBy[variable] === pivot) continue;
      external += weight[variable];
      hash = (hash + variable) & 0x3fffffff;
      lists[kept++] = variable;
    }
    this.variablesEnd[member] = kept;
    for (let k = firstElement, end = this.ends[member]; k < end; k++) {
      const element = lists[k];
      // An element that lies wholly within the new one is absorbed, even if the pivot was not its member.
      if (outside[element] <= 0) {
        degree[element] = 0;
        continue;
      }
      external += outside[element];
      hash = (hash + element) & 0x3fffffff;
      lists[kept++] = element;
    }
    // Mass elimination: with no neighbour outside the new element, the member can follow the pivot without fill.
    if (external === 0) {
      this.emit(member);
      return;
    }
    lists[kept] = pivot;
    this.ends[member] = kept + 1;
    if (external < degree[member]) degree[member] = external;
    hash %= weight.length;
    this.hashOf[member] = hash;
    this.hashNext[member] = this.hashHeads[hash];
    this.hashHeads[hash] = member;
  }

  /** Merges the variables with equal lists among those that share the member's hash. */
  private mergeTwins(member: i32): void {
    const { weight, hashHeads, hashNext, nextMerged } = this;
    if (weight[member] === 0) return;
    const head = hashHeads[this.hashOf[member]];
    hashHeads[this.hashOf[member]] = NONE;
    for (let variable = head; variable !== NONE; variable = hashNext[variable]) {
      if (weight[variable] === 0 || hashNext[variable] === NONE) continue;
      this.comparison++;
      for (let k = this.starts[variable]; k < this.ends[variable]; k++) this.seenIn[this.lists[k]] = this.comparison;
      for (let twin = hashNext[variable]; twin !== NONE; twin = hashNext[twin]) {
        if (weight[twin] === 0 || !this.hasListSeen(twin, this.ends[variable] - this.starts[variable])) continue;
        weight[variable] += weight[twin];
        weight[twin] = 0;
        const following = nextMerged[variable];
        nextMerged[variable] = nextMerged[twin];
        nextMerged[twin] = following;
      }
    }
  }

  private hasListSeen(variable: i32, length: i32): boolean {
    const end = this.ends[variable];
    let k = this.starts[variable];
    if (end - k !== length) return false;
    while (k < end && this.seenIn[this.lists[k]] === this.comparison) k++;
    return k === end;
  }

  private requeueMembers(pivot: i32): void {
    const { lists, weight, degree } = this;
    const first = this.starts[pivot];
    let kept = first;
    let total = 0;
    for (let k = first, end = this.ends[pivot]; k < end; k++) {
      total += weight[lists[k]];
      if (weight[lists[k]] > 0) lists[kept++] = lists[k];
    }
    this.ends[pivot] = kept;
    this.listsEnd = kept;
    degree[pivot] = total;
    const remaining = this.sparseCount - this.ordered;
    for (let k = first; k < kept; k++) {
      const member = lists[k];
      degree[member] = (Math.min(degree[member] + total, remaining) as i32) - weight[member];
      this.queue.insert(member, fillScore(degree[member], total - weight[member], weight[member]));
    }
  }
}
