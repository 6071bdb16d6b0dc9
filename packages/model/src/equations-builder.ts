import { constant, type Expr, isConstant, parameter } from './expression.ts';
import { ShapeFinder } from './shape-finder.ts';
import { auxiliaryRow, type Block, type Equations, type Shape } from './system.ts';
import { substitution } from './traversal.ts';

interface Instances {
  count: number;
  readonly variables: number[];
  readonly parameters: number[];
  readonly rows: number[];
}

/** Collects the contributions to a system's rows and groups them by shape. */
export class EquationsBuilder {
  private readonly instances = new Map<Shape, Instances>();
  private readonly finder = new ShapeFinder();
  private readonly tables: number[] = [];
  private auxiliaryCount = 0;

  /** A new auxiliary; returns its row. */
  addAuxiliary(): number {
    return auxiliaryRow(this.auxiliaryCount++);
  }

  /** Stores a piecewise linear table; returns the offset to give to `lookup`. */
  addTable(abscissae: readonly number[], ordinates: readonly number[]): number {
    const offset = this.tables.length;
    this.tables.push(abscissae.length);
    for (const x of abscissae) this.tables.push(x);
    for (const y of ordinates) this.tables.push(y);
    return offset;
  }

  /** Adds an expression whose variables and rates are indexed by unknown, and which has no parameters. */
  add(row: number, expr: Expr): void {
    if (isConstant(expr, 0)) return;
    const shape = this.finder.find(expr);
    this.addInstance(shape, this.finder.variables, this.finder.parameters, [row]);
  }

  /** Adds one instance of a shape, such as a device. Instances share a block if they share the shape object. */
  addInstance(
    shape: Shape,
    variables: readonly number[],
    parameters: readonly number[],
    rows: readonly number[],
  ): void {
    let instances = this.instances.get(shape);
    if (!instances) {
      instances = { count: 0, variables: [], parameters: [], rows: [] };
      this.instances.set(shape, instances);
    }
    instances.count++;
    for (let k = 0; k < shape.variableCount; k++) instances.variables.push(variables[k]);
    for (let k = 0; k < shape.parameterCount; k++) instances.parameters.push(parameters[k]);
    for (let k = 0; k < shape.outputs.length; k++) instances.rows.push(rows[k]);
  }

  /** The shapes added so far, in the order of the blocks that `build` makes of them. */
  shapes(): Shape[] {
    return [...this.instances.keys()];
  }

  /** @param size The number of unknowns. */
  build(size: number): Equations {
    const blocks = [...this.instances].map(([shape, instances]) => toBlock(shape, instances));
    return { size, auxiliaryCount: this.auxiliaryCount, blocks, tables: Float64Array.from(this.tables) };
  }
}

/** A parameter that is the same in every instance becomes a constant of the shape. */
function toBlock(shape: Shape, { count, variables, parameters, rows }: Instances): Block {
  const width = shape.parameterCount;
  const varying: number[] = [];
  const replacements: Expr[] = [];
  for (let slot = 0; slot < width; slot++) {
    let instance = 1;
    while (instance < count && parameters[instance * width + slot] === parameters[slot]) instance++;
    replacements.push(instance === count ? constant(parameters[slot]) : parameter(varying.push(slot) - 1));
  }

  const table = new Float64Array(count * varying.length);
  for (let instance = 0, next = 0; instance < count; instance++) {
    for (const slot of varying) table[next++] = parameters[instance * width + slot];
  }
  const fold = substitution((leaf) => (leaf.op === 'parameter' ? replacements[leaf.value] : leaf));
  return {
    shape: { variableCount: shape.variableCount, parameterCount: varying.length, outputs: shape.outputs.map(fold) },
    count,
    variables: Int32Array.from(variables),
    parameters: table,
    rows: Int32Array.from(rows),
  };
}
