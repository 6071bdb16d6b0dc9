/** A directed graph in compressed form: the edges from v lead to `targets[starts[v]]` up to `starts[v + 1]`. */
export interface Graph {
  readonly size: number;
  readonly starts: Int32Array;
  readonly targets: Int32Array;
}

/** Builds a graph from pairs (from, to), dropping repeated edges. Targets keep the order given. */
export function graphFromEdges(size: number, pairs: ArrayLike<number>): Graph {
  const starts = new Int32Array(size + 1);
  for (let k = 0; k < pairs.length; k += 2) starts[pairs[k] + 1]++;
  for (let v = 0; v < size; v++) starts[v + 1] += starts[v];
  const next = starts.slice(0, size);
  const targets = new Int32Array(pairs.length / 2);
  let targetCount = 0;
  for (let k = 0; k < pairs.length; k += 2) {
    targets[next[pairs[k]]++] = pairs[k + 1];
    targetCount = Math.max(targetCount, pairs[k + 1] + 1);
  }

  const lastSource = new Int32Array(targetCount).fill(-1);
  let kept = 0;
  for (let v = 0; v < size; v++) {
    const first = starts[v];
    starts[v] = kept;
    for (let k = first; k < next[v]; k++) {
      if (lastSource[targets[k]] === v) continue;
      lastSource[targets[k]] = v;
      targets[kept++] = targets[k];
    }
  }
  starts[size] = kept;
  return { size, starts, targets: targets.subarray(0, kept) };
}

/** The same graph with every edge turned round. */
export function reversed({ size, starts, targets }: Graph): Graph {
  const pairs = new Int32Array(2 * targets.length);
  for (let v = 0; v < size; v++) {
    for (let k = starts[v]; k < starts[v + 1]; k++) {
      pairs[2 * k] = targets[k];
      pairs[2 * k + 1] = v;
    }
  }
  return graphFromEdges(size, pairs);
}

export interface Components {
  readonly count: number;
  /** Numbered so that every edge leads to the same or a lower component. */
  readonly componentOf: Int32Array;
  /** The vertices in the order in which the depth-first search left them. */
  readonly finishOrder: Int32Array;
}

/** Strongly connected components (Tarjan 1972), without recursion so that long chains fit. */
export function stronglyConnected({ size, starts, targets }: Graph): Components {
  const componentOf = new Int32Array(size).fill(-1);
  const finishOrder = new Int32Array(size);
  const discovery = new Int32Array(size);
  const lowLink = new Int32Array(size);
  const nextEdge = starts.slice(0, size);
  const path: number[] = [];
  const open: number[] = [];
  let discovered = 0;
  let finished = 0;
  let count = 0;

  const enter = (v: number): void => {
    discovery[v] = ++discovered;
    lowLink[v] = discovered;
    path.push(v);
    open.push(v);
  };
  for (let root = 0; root < size; root++) {
    if (discovery[root] === 0) enter(root);
    while (path.length > 0) {
      const v = path[path.length - 1];
      if (nextEdge[v] < starts[v + 1]) {
        const w = targets[nextEdge[v]++];
        if (discovery[w] === 0) enter(w);
        else if (componentOf[w] < 0) lowLink[v] = Math.min(lowLink[v], discovery[w]);
        continue;
      }
      path.pop();
      finishOrder[finished++] = v;
      if (lowLink[v] === discovery[v]) {
        while (componentOf[v] < 0) componentOf[open.pop() as number] = count;
        count++;
      } else {
        const parent = path[path.length - 1];
        lowLink[parent] = Math.min(lowLink[parent], lowLink[v]);
      }
    }
  }
  return { count, componentOf, finishOrder };
}

/** Union-find with path halving. A set is named by its lowest member. */
export class DisjointSets {
  private readonly parent: Int32Array;

  constructor(size: number) {
    this.parent = new Int32Array(size);
    for (let v = 0; v < size; v++) this.parent[v] = v;
  }

  find(member: number): number {
    const { parent } = this;
    let v = member;
    while (parent[v] !== v) {
      parent[v] = parent[parent[v]];
      v = parent[v];
    }
    return v;
  }

  /** Returns whether the two were apart. */
  join(a: number, b: number): boolean {
    const rootA = this.find(a);
    const rootB = this.find(b);
    this.parent[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
    return rootA !== rootB;
  }

  /** Joins the members that carry the same label. A negative label is none. */
  joinByLabel(labelOf: Int32Array): void {
    const firstMember = new Map<number, number>();
    for (let v = 0; v < labelOf.length; v++) {
      const first = firstMember.get(labelOf[v]);
      if (first !== undefined) this.join(first, v);
      else if (labelOf[v] >= 0) firstMember.set(labelOf[v], v);
    }
  }

  /** Numbers the sets from 0, in the order of their lowest members. */
  labels(): { count: number; labelOf: Int32Array } {
    const labelOf = new Int32Array(this.parent.length);
    let count = 0;
    for (let v = 0; v < labelOf.length; v++) {
      const root = this.find(v);
      labelOf[v] = root === v ? count++ : labelOf[root];
    }
    return { count, labelOf };
  }
}
