import type { Graph } from '@waverelax/model';
import { dependencyGraph, neighbours, within } from '../tools/dependencies.ts';
import type { Field, Ode } from '../tools/ode.ts';
import { groupIndices, indicesWhere } from '../tools/vectors.ts';

/** The active set changes with every macro step, too often to compile it, so rows are compiled in tiles of this many. */
const TILE = 16;

export interface Zone {
  readonly active: Int32Array;
  readonly latent: Int32Array;
  /** Tiles that cover the active rows. */
  readonly fields: readonly Field[];
  readonly latentInputs: Int32Array;
  /** The active rows that latent ones read or are read by. */
  readonly edge: Int32Array;
}

/** Widens sets of flagged states into zones. */
export class ZoneFinder {
  private readonly graph: Graph;
  private readonly tiles: readonly Field[];
  private readonly isActive: Uint8Array;

  constructor(
    private readonly ode: Ode,
    private readonly padding: number,
  ) {
    this.graph = dependencyGraph(ode.equations, 'both');
    this.tiles = ode.fields([...groupIndices(ode.size, (state) => Math.floor(state / TILE)).values()]);
    this.isActive = new Uint8Array(ode.size);
  }

  around(flagged: Iterable<number>): Zone {
    const { graph, isActive, ode } = this;
    const active = within(graph, flagged, this.padding);
    isActive.fill(0);
    for (const state of active) isActive[state] = 1;
    const isLatent = (state: number): boolean => isActive[state] === 0;
    const edge = active.filter((state) => neighbours(graph, state).some(isLatent));
    const tiles = [...new Set(active.map((state) => Math.floor(state / TILE)))];
    return {
      active,
      latent: indicesWhere(ode.size, isLatent),
      fields: tiles.length === this.tiles.length ? [ode.whole] : tiles.map((tile) => this.tiles[tile]),
      latentInputs: within(graph, edge, 1).filter(isLatent),
      edge,
    };
  }
}
