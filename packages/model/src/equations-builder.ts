import { constant, type Expr, isConstant, parameter } from './expression.ts';
import { fingerprint } from './fingerprint.ts';
import { ShapeFinder } from './shape-finder.ts';
import { substitution } from './substitution.ts';
import { auxiliaryRow, type Block, type BoundShape, type Equations, type Shape } from './system.ts';
import { LARGEST_SHAPE, termsOf } from './terms.ts';
import { postOrder } from './traversal.ts';
import { VectorMap } from './vector-map.ts';

interface Instances {
  /** Its place among the blocks. */
  readonly index: number;
  count: number;
  readonly variables: number[];
  readonly rows: number[];
  /** One set after another. */
  readonly parameters: number[];
  /** Only for devices: the set of each instance, and of each device. */
  readonly sets: number[];
  readonly setOfDevice: Map<BoundShape, number>;
}

/** With no more parameters than this, an instance keeps its own, beside the rest of what a kernel reads of it. */
const MOST_UNSHARED_PARAMETERS = 16;

/** Collects the contributions to a system's rows and groups them by shape. */
export class EquationsBuilder {
  private readonly instances = new Map<Shape, Instances>();
  /** The shape that stands for all devices of one structure, whatever card they come from. */
  private readonly deviceShapes = new Map<Shape | string, Shape>();
  private readonly finder = new ShapeFinder();
  readonly tables: number[] = [];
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
    for (const term of postOrder([expr]).length > LARGEST_SHAPE ? termsOf(expr) : [expr]) {
      const shape = this.finder.find(term);
      this.addInstance(shape, this.finder.variables, this.finder.parameters, [row]);
    }
  }

  /** Adds one instance of a shape. Instances share a block if they share the shape object. */
  addInstance(
    shape: Shape,
    variables: readonly number[],
    parameters: readonly number[],
    rows: readonly number[],
  ): void {
    const instances = this.wire(shape, variables, rows);
    for (let k = 0; k < shape.parameterCount; k++) instances.parameters.push(parameters[k]);
  }

  /**
   * Adds one instance of a device. Devices of equal structure share a block, and instances of one device share their
   * parameters. Returns the index of the block.
   * @param kind Keeps apart devices that the caller must tell apart by their block.
   */
  addDevice(device: BoundShape, variables: readonly number[], rows: readonly number[], kind = ''): number {
    const { index, parameters, sets, setOfDevice } = this.wire(this.commonShape(device.shape, kind), variables, rows);
    let set = setOfDevice.get(device);
    if (set === undefined) {
      set = setOfDevice.size;
      setOfDevice.set(device, set);
      for (const value of device.parameters) parameters.push(value);
    }
    sets.push(set);
    return index;
  }

  /** @param size The number of unknowns. */
  build(size: number): Equations {
    const blocks = [...this.instances].map(([shape, instances]) => toBlock(shape, instances));
    return { size, auxiliaryCount: this.auxiliaryCount, blocks, tables: Float64Array.from(this.tables) };
  }

  private commonShape(shape: Shape, kind: string): Shape {
    let common = this.deviceShapes.get(shape);
    if (!common) {
      const key = `${kind} ${shape.variableCount} ${shape.parameterCount} ${fingerprint(shape.outputs)}`;
      common = this.deviceShapes.get(key) ?? { ...shape };
      this.deviceShapes.set(key, common).set(shape, common);
    }
    return common;
  }

  private wire(shape: Shape, variables: readonly number[], rows: readonly number[]): Instances {
    let instances = this.instances.get(shape);
    if (!instances) {
      const index = this.instances.size;
      instances = { index, count: 0, variables: [], rows: [], parameters: [], sets: [], setOfDevice: new Map() };
      this.instances.set(shape, instances);
    }
    instances.count++;
    for (let k = 0; k < shape.variableCount; k++) instances.variables.push(variables[k]);
    for (let k = 0; k < shape.outputs.length; k++) instances.rows.push(rows[k]);
    return instances;
  }
}

/** A parameter that is the same in every instance becomes a constant of the shape. Those of a device that always agree become one. */
function toBlock(shape: Shape, { count, variables, parameters, rows, sets, setOfDevice }: Instances): Block {
  const width = shape.parameterCount;
  const isDevice = sets.length > 0;
  const setCount = isDevice ? setOfDevice.size : count;
  const varying: number[] = [];
  const byColumn = new VectorMap<Expr>();
  const replacements = Array.from({ length: width }, (_, slot): Expr => {
    let set = 1;
    while (set < setCount && parameters[set * width + slot] === parameters[slot]) set++;
    if (set === setCount) return constant(parameters[slot]);
    const newParameter = (): Expr => parameter(varying.push(slot) - 1);
    if (!isDevice) return newParameter();
    const column = Array.from({ length: setCount }, (_, k) => parameters[k * width + slot]);
    return byColumn.obtain(column, newParameter);
  });

  const isShared = isDevice && varying.length > MOST_UNSHARED_PARAMETERS;
  const table = new Float64Array((isShared ? setCount : count) * varying.length);
  for (let k = 0, next = 0; next < table.length; k++) {
    const set = isDevice && !isShared ? sets[k] : k;
    for (const slot of varying) table[next++] = parameters[set * width + slot];
  }
  const fold = substitution((leaf) => (leaf.op === 'parameter' ? replacements[leaf.value] : leaf));
  return {
    shape: { variableCount: shape.variableCount, parameterCount: varying.length, outputs: shape.outputs.map(fold) },
    count,
    variables: Int32Array.from(variables),
    parameters: table,
    ...(isShared && { parameterSets: Int32Array.from(sets) }),
    rows: Int32Array.from(rows),
  };
}
