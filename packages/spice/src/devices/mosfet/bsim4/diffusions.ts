/** The area, perimeter and resistance of source and drain, from the layout. */
import type { End } from '../bsim/junctions.ts';
import type { Layout } from './layout.ts';
import type { CardSwitches, Parameters } from './parameters.ts';

/** A diffusion at the edge of a device may end there, be shared with a neighbour, or be merged without a contact. */
type Edge = 'isolated' | 'shared' | 'merged';
type Contact = 'wide' | 'point' | 'none';

/** By `geomod`, for source and drain. */
const EDGES: readonly (readonly [Edge, Edge])[] = [
  ['isolated', 'isolated'],
  ['isolated', 'shared'],
  ['shared', 'isolated'],
  ['shared', 'shared'],
  ['isolated', 'merged'],
  ['shared', 'merged'],
  ['merged', 'isolated'],
  ['merged', 'shared'],
  ['merged', 'merged'],
];
/** By `rgeomod`, for source and drain. */
const CONTACTS: readonly (readonly [Contact, Contact])[] = [
  ['none', 'none'],
  ['wide', 'wide'],
  ['wide', 'point'],
  ['point', 'wide'],
  ['point', 'point'],
  ['wide', 'none'],
  ['point', 'none'],
  ['none', 'wide'],
  ['none', 'point'],
];

/** How many sides of fingers face a diffusion of each kind. */
type Sides = Readonly<Record<Edge | 'between', number>>;

function sidesOf({ nf, min, geomod }: Layout, end: End): Sides {
  const none = { isolated: 0, shared: 0, merged: 0 };
  if (geomod >= EDGES.length) {
    // An even number of fingers, with one end isolated and the other shared: the source's for 9, the drain's for 10.
    const isOutside = (geomod === 9) === (end === 'source');
    return isOutside ? { ...none, isolated: 1, shared: 1, between: nf - 2 } : { ...none, between: nf };
  }
  const isOutside = (min === 1) === (end === 'drain');
  const atEdges = Math.trunc(nf) % 2 === 1 ? 1 : 2 * Number(isOutside);
  return { ...none, [EDGES[geomod][end === 'source' ? 0 : 1]]: atEdges, between: Math.max(nf - atEdges, 0) };
}

/** From the gate's edge to the contact, from there to the isolation, and to the next gate in a merged diffusion. */
const spacings = (p: Parameters): number[] => [p.dmcg - p.dmcgt, p.dmci, p.dmdg - p.dmcgt];

export interface Diffusion {
  readonly area: number;
  /** Without the sides along the gate. */
  readonly perimeter: number;
}

/** @param width Of one finger's junction. */
export function diffusionOf(p: Parameters, layout: Layout, switches: CardSwitches, width: number, end: End): Diffusion {
  const [toContact, toIsolation, toGate] = spacings(p);
  const { isolated, shared, merged, between } = sidesOf(layout, end);
  const length = isolated * (toContact + toIsolation) + (shared + between) * toContact + merged * toGate;
  const [area, perimeter] = end === 'source' ? [layout.as, layout.ps] : [layout.ad, layout.pd];
  const alongGate = switches.permod * layout.nf * width;
  const rest = perimeter === undefined ? 2 * length + isolated * width : perimeter - alongGate;
  // Up to version 4.5, a perimeter shorter than the gate takes from the junction.
  return { area: Math.max(area ?? length * width, 0), perimeter: switches.version < 46 ? rest : Math.max(rest, 0) };
}

/** The number of squares of sheet resistance in series with one end. */
export function squaresOf(p: Parameters, layout: Layout, width: number, end: End): number {
  const given = end === 'source' ? layout.nrs : layout.nrd;
  if (given !== undefined || layout.rgeomod === 0) return given ?? 0;
  const [toContact, toIsolation, toGate] = spacings(p);
  const { isolated, shared, merged, between } = sidesOf(layout, end);
  const contact = layout.geomod >= EDGES.length ? 'wide' : CONTACTS[layout.rgeomod][end === 'source' ? 0 : 1];
  const contacted = (length: number): number => {
    if (contact === 'none') return 0;
    return contact === 'wide' ? toContact / width : width / (3 * length);
  };
  // Unless the other end is shared, a merged end counts as one path, however many fingers face it.
  const edges = EDGES[layout.geomod] ?? [];
  const mergedPaths = edges.includes('shared') ? merged : Number(edges[end === 'source' ? 0 : 1] === 'merged');
  const paths = [
    toContact / width / between,
    contacted(toContact + toIsolation) / isolated,
    contacted(2 * toContact) / shared,
    toGate / width / mergedPaths,
  ];
  const conductance = paths.reduce((total, squares) => total + (squares > 0 ? 1 / squares : 0), 0);
  return conductance > 0 ? 1 / conductance : 0;
}
