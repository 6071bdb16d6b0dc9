import {
  add,
  type Block,
  chargeSplitting,
  containing,
  ddt,
  type Equations,
  type Expr,
  GROUND,
  gradients,
  mul,
  rate,
  type Shape,
  type System,
  sub,
  substitution,
  sum,
  variable,
} from '@waverelax/model';
import { unknownsSetByEvents } from '../partition/dependencies.ts';

const isUnknown = ({ op }: Expr): boolean => op === 'variable' || op === 'rate';
const keyOf = (leaf: Expr): number | undefined =>
  isUnknown(leaf) ? 2 * leaf.value + Number(leaf.op === 'rate') : undefined;
const leafOf = (key: number, shift = 0): Expr => (key % 2 ? rate : variable)((key >> 1) + shift);

/**
 * Each output to first order about a second set of variable slots. What it reads only linearly stays as it is, so that
 * a linear subsystem does not wait for itself. Undefined if that is everything.
 */
function tangentShape({ variableCount, parameterCount, outputs }: Shape): Shape | undefined {
  const gradientOf = gradients(keyOf);
  const forms = outputs.map(chargeSplitting());
  const slopes = forms.flatMap(({ rest, charge }) => [gradientOf(rest), gradientOf(charge)]);
  const readsUnknowns = containing(isUnknown);
  const curved = new Set<number | undefined>();
  for (const [key, slope] of slopes.flatMap((gradient) => [...gradient])) {
    if (readsUnknowns(slope)) curved.add(key);
  }
  if (curved.size === 0) return undefined;

  const asBefore = substitution((leaf) =>
    curved.has(keyOf(leaf)) ? leafOf(keyOf(leaf) as number, variableCount) : leaf,
  );
  const tangentOf = (expr: Expr): Expr => {
    const terms = [...gradientOf(expr)]
      .filter(([key]) => curved.has(key))
      .map(([key, slope]) => mul(asBefore(slope), sub(leafOf(key), leafOf(key, variableCount))));
    return sum([asBefore(expr), ...terms]);
  };
  const tangents = forms.map(({ rest, charge }) => add(tangentOf(rest), ddt(tangentOf(charge))));
  return { variableCount: 2 * variableCount, parameterCount, outputs: tangents };
}

/**
 * An instance of the tangent for each subsystem that an instance of the block adds to. Where both slots of a variable
 * name the same unknown, the output is exact in it.
 * @param earlier What a subsystem reads in the second slot of an unknown.
 */
function tangentBlock(
  block: Block,
  shape: Shape,
  ownerOf: Int32Array,
  earlier: (unknown: number, subsystem: number) => number,
): Block {
  const { variableCount, outputs } = block.shape;
  const variables: number[] = [];
  const sets: number[] = [];
  const rows: number[] = [];
  for (let instance = 0; instance < block.count; instance++) {
    const ownRows = block.rows.subarray(instance * outputs.length, (instance + 1) * outputs.length);
    const unknowns = block.variables.subarray(instance * variableCount, (instance + 1) * variableCount);
    const owners = ownRows.map((row) => (row >= 0 ? ownerOf[row] : -1));
    for (const subsystem of new Set(owners.filter((owner) => owner >= 0))) {
      for (const unknown of unknowns) variables.push(unknown);
      for (const unknown of unknowns) variables.push(earlier(unknown, subsystem));
      sets.push(block.parameterSets?.[instance] ?? instance);
      for (const [k, row] of ownRows.entries()) rows.push(owners[k] === subsystem ? row : GROUND);
    }
  }
  return {
    shape,
    count: rows.length / outputs.length,
    variables: Int32Array.from(variables),
    parameters: block.parameters,
    parameterSets: Int32Array.from(sets),
    rows: Int32Array.from(rows),
  };
}

/**
 * The equations of relaxation-Newton (White 1985, Alg. 4.2): each subsystem linearised in its own unknowns, about their
 * waveforms of the last sweep. Unknown `size` + i is an input that stands for that waveform of unknown i.
 * Auxiliaries stay exact, and so does the part of whatever an event sets, since a mode has no tangent.
 * @param ownerOf The subsystem of each unknown; negative for those that are left out.
 */
export function linearizedEquations(system: System, ownerOf: Int32Array): Equations {
  const { equations } = system;
  const { size } = equations;
  const isSetByEvent = unknownsSetByEvents(system);
  const earlier = (unknown: number, subsystem: number): number =>
    unknown !== GROUND && ownerOf[unknown] === subsystem && !isSetByEvent.has(unknown) ? size + unknown : unknown;
  const blocks = equations.blocks.flatMap((block) => {
    const shape = block.rows.some((row) => row >= 0) ? tangentShape(block.shape) : undefined;
    if (!shape) return block;
    const auxiliaries = { ...block, rows: block.rows.map((row) => Math.min(row, GROUND)) };
    return [tangentBlock(block, shape, ownerOf, earlier), auxiliaries];
  });
  return { ...equations, size: 2 * size, blocks };
}
