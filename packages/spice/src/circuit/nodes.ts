import { GROUND, WaverelaxError } from '@waverelax/model';

export type UnknownKind = 'voltage' | 'current' | 'mode';

export const isGroundName = (name: string): boolean => name === '0' || name === 'gnd';

/** The unknowns of a circuit, and which of them are the nodes that the deck names. */
export class UnknownTable {
  readonly names: string[] = [];
  readonly kinds: UnknownKind[] = [];
  /** By full name, such as `x1.n`. */
  readonly namedNodes = new Map<string, number>();
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  get size(): number {
    return this.names.length;
  }

  add(name: string, kind: UnknownKind): number {
    if (this.size >= this.limit) {
      throw new WaverelaxError('limit-exceeded', `The circuit has more than ${this.limit} unknowns`);
    }
    this.kinds.push(kind);
    return this.names.push(name) - 1;
  }

  /** The node of this name, which is made if it is new. */
  node(name: string): number {
    let node = this.find(name);
    if (node === undefined) {
      node = this.add(`v(${name})`, 'voltage');
      this.namedNodes.set(name, node);
    }
    return node;
  }

  find(name: string): number | undefined {
    return isGroundName(name) ? GROUND : this.namedNodes.get(name);
  }

  /** The name of a node as the deck has it. */
  nodeName(node: number): string {
    return this.names[node].slice('v('.length, -1);
  }
}
