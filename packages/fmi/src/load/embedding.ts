import {
  add,
  type Block,
  type Equations,
  type Expr,
  evaluate,
  GROUND,
  type Link,
  mul,
  parameterOffset,
  postOrder,
  rate,
  variable,
  withArgs,
} from '@waverelax/model';

/** Where the unknowns, auxiliaries and tables of a part begin in the whole. */
export interface Offsets {
  readonly unknowns: number;
  readonly auxiliaries: number;
  readonly tables: number;
}

export function movedRow(row: number, { unknowns, auxiliaries }: Offsets): number {
  if (row === GROUND) return GROUND;
  return row >= 0 ? row + unknowns : row - auxiliaries;
}

const isLookup = ({ op }: Expr): boolean => op === 'lookup' || op === 'lookupSlope';

/** Some of a block's instances. */
export function instancesOf(
  { shape, variables, parameters, parameterSets, rows }: Block,
  instances: readonly number[],
): Block {
  const pick = (table: Int32Array | Float64Array, width: number): number[] =>
    instances.flatMap((instance) => [...table.subarray(instance * width, (instance + 1) * width)]);
  return {
    shape,
    count: instances.length,
    variables: Int32Array.from(pick(variables, shape.variableCount)),
    parameters: parameterSets ? parameters : Float64Array.from(pick(parameters, shape.parameterCount)),
    ...(parameterSets && { parameterSets: Int32Array.from(pick(parameterSets, 1)) }),
    rows: Int32Array.from(pick(rows, shape.outputs.length)),
  };
}

/**
 * The blocks of a part, renumbered for the whole. The front ends read each connected input from a table with one
 * point, whose abscissa marks it. Here each such table gives way to the unknown that feeds the input.
 */
export function embed({ blocks, tables }: Equations, offsets: Offsets, inputs: ReadonlyMap<number, Link>): Block[] {
  return blocks.flatMap((block) => {
    const moved = {
      ...block,
      variables: block.variables.map((unknown) => movedRow(unknown, offsets)),
      rows: block.rows.map((row) => movedRow(row, offsets)),
    };
    const lookups = postOrder(block.shape.outputs).filter(isLookup);
    if (lookups.length === 0) return [moved];

    // Instances of one shape may read different tables.
    const groups = new Map<string, { markers: (number | undefined)[]; instances: number[] }>();
    for (let instance = 0; instance < block.count; instance++) {
      const parameters = block.parameters.subarray(parameterOffset(block, instance));
      const markers = lookups.map(({ args }) => {
        const at = evaluate(args[0], { parameters });
        return tables[at] === 1 && inputs.has(tables[at + 1]) ? tables[at + 1] : undefined;
      });
      const group = groups.get(markers.join()) ?? { markers, instances: [] };
      groups.set(markers.join(), group);
      group.instances.push(instance);
    }
    return [...groups.values()].map(({ markers, instances }) => {
      const links = new Map(
        lookups.flatMap((node, k) => (markers[k] === undefined ? [] : [[node, inputs.get(markers[k]) as Link]])),
      );
      return withLinks(instancesOf(moved, instances), links, offsets.tables);
    });
  });
}

/** Each linked lookup gets a new variable slot. The others find their tables further on. */
function withLinks(block: Block, links: ReadonlyMap<Expr, Link>, tableOffset: number): Block {
  const { shape, count } = block;
  const unknowns = [...new Set([...links.values()].map(({ unknown }) => unknown))];
  const images = new Map<Expr, Expr>();
  for (const node of postOrder(shape.outputs)) {
    const args = node.args.map((arg) => images.get(arg) as Expr);
    const link = links.get(node);
    if (link) {
      const slot = shape.variableCount + unknowns.indexOf(link.unknown);
      images.set(
        node,
        node.op === 'lookup' ? add(mul(link.factor, variable(slot)), link.offset) : mul(link.factor, rate(slot)),
      );
    } else if (isLookup(node)) {
      images.set(node, withArgs(node, [add(args[0], tableOffset), args[1]]));
    } else {
      images.set(node, withArgs(node, args));
    }
  }
  const width = shape.variableCount;
  const variables = Array.from({ length: count }, (_, k) => [
    ...block.variables.subarray(k * width, (k + 1) * width),
    ...unknowns,
  ]);
  return {
    ...block,
    shape: {
      ...shape,
      variableCount: width + unknowns.length,
      outputs: shape.outputs.map((output) => images.get(output) as Expr),
    },
    variables: Int32Array.from(variables.flat()),
  };
}

/** The blocks of the residual `tap` - `factor` times a row, which is an unknown, an auxiliary or `GROUND`. */
export function tapBlocks(blocks: readonly Block[], tap: number, row: number, factor: number): Block[] {
  const own: Block = {
    shape: { variableCount: 2, parameterCount: 0, outputs: [add(variable(0), mul(-factor, variable(1)))] },
    count: 1,
    variables: Int32Array.of(tap, row >= 0 ? row : GROUND),
    parameters: new Float64Array(0),
    rows: Int32Array.of(tap),
  };
  if (row >= GROUND) return [own];
  const terms = blocks.flatMap((block) => {
    if (!block.rows.includes(row)) return [];
    const { outputs } = block.shape;
    return outputs.flatMap((output, k) => {
      const instances = Array.from({ length: block.count }, (_, at) => at).filter(
        (at) => block.rows[at * outputs.length + k] === row,
      );
      if (instances.length === 0) return [];
      const shape = { ...block.shape, outputs: [mul(-factor, output)] };
      return [{ ...instancesOf(block, instances), shape, rows: new Int32Array(instances.length).fill(tap) }];
    });
  });
  return [own, ...terms];
}
