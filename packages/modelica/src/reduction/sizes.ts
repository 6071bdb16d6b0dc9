import { type Expr, postOrder, sub, variable } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import { Flag } from '../flat/variables.ts';
import type { Elimination } from './elimination.ts';
import { type Choice, Magnitudes } from './magnitudes.ts';

/** A state below this size has lost three digits to the default nominal value of 1. */
export const SMALL = 1e-3;
/** The powers of ten between which a size is sought. */
const DECADES = [-40, 24];
const BISECTIONS = 7;
/** So many rows of an array, evenly spread, and as many of unlike shapes, speak for all until it seems small. */
const SAMPLED_ROWS = 5;
/** A family that has grown more often than this is taken to be large. */
const MOST_RAISES = 8;

/** The elements of an array that one equation of the model determines. They share a size, as the tail of a front must. */
interface Family {
  readonly array: ArrayOfVariables;
  readonly members: number[];
  /** The largest start value. */
  start: number;
  /** The largest value to be expected, and the family that chiefly drives it there. */
  size: number;
  driver?: Family;
  raises: number;
  rows?: Row[];
  readonly readers: Set<Family>;
}

interface ArrayOfVariables {
  start: number;
  readonly families: Map<Place | undefined, Family>;
}

/** A residual that bears on the size of a variable. */
interface Row {
  readonly index: number;
  readonly magnitudes: Magnitudes<Family>;
}

/** Within a factor of about 3. Infinite if no size will do. */
function smallestWhere(isEnough: (size: number) => boolean): number {
  let [low, high] = DECADES;
  for (let k = 0; k < BISECTIONS; k++) {
    const middle = (low + high) / 2;
    if (isEnough(10 ** middle)) high = middle;
    else low = middle;
  }
  return high === DECADES[1] ? Number.POSITIVE_INFINITY : 10 ** high;
}

/** Estimates how large variables will get in a run of length `span`, from the magnitudes of the terms in their rows. */
export class Sizes {
  readonly families: Family[] = [];
  private readonly familyOf: (Family | undefined)[];
  /** By variable: what when clauses and initial equations say of it, as residuals. */
  private readonly settings = new Map<number, Expr[]>();

  constructor(
    private readonly model: FlatModel,
    private readonly elimination: Elimination,
    conditions: readonly Expr[],
    private readonly span: number,
  ) {
    this.familyOf = new Array(model.variables.count).fill(undefined);
    this.findFamilies();
    for (const { assignments, reinits } of model.whens.flatMap(({ branches }) => branches)) {
      for (const [index, value] of assignments) this.addSetting(index, sub(variable(index), value));
      for (const { state, value } of reinits) this.addCondition(elimination.resolve(sub(variable(state), value)));
    }
    for (const condition of conditions) this.addCondition(condition);
  }

  /** Raises the sizes of these families, and of all that they read, until the equations agree with them. */
  estimate(wanted: readonly Family[]): void {
    const due = new Set(wanted);
    for (const family of due) {
      due.delete(family);
      family.rows ??=
        family.start < SMALL ? [...this.sampleOf(family)].flatMap((index) => this.rowsOf(index, family, due)) : [];
      for (const row of family.rows) {
        if (this.raise(family, row)) for (const reader of family.readers) due.add(reader);
      }
    }
  }

  /** Tries all rows of each array that seems small, since the sample may have missed a narrow source. */
  confirm(): void {
    const due = new Set<Family>();
    for (const family of this.families) {
      if (!family.rows || family.size === 0 || family.members.length <= SAMPLED_ROWS) continue;
      for (const index of family.members) {
        if (family.size >= SMALL) break;
        for (const row of this.rowsOf(index, family, due)) {
          family.raises = 0;
          if (!this.raise(family, row)) continue;
          family.rows.push(row);
          for (const reader of family.readers) due.add(reader);
        }
      }
    }
    this.estimate([...due]);
  }

  /** The size at which a scalar, like a mass on a spring, would hold back what drives it. Infinite if it never does. */
  deflection(family: Family): number {
    const { driver, members } = family;
    if (members.length > 1 || driver?.members.length !== 1 || !driver.rows?.length) return Number.POSITIVE_INFINITY;
    const balances = driver.rows.map(({ magnitudes }) => {
      const sizeOfRow = (choice: Choice, own: number): number =>
        magnitudes.evaluate(choice, (leaf) => {
          const read = this.familyRead(leaf);
          if (read === family) return [own];
          return read === driver ? [0] : this.sizeOf(leaf, driver);
        });
      const drive = sizeOfRow('larger', 0);
      return drive > 0 ? smallestWhere((own) => sizeOfRow('smaller', own) > drive) : Number.POSITIVE_INFINITY;
    });
    return Math.max(...balances);
  }

  private findFamilies(): void {
    const { model, elimination } = this;
    const { variables } = model;
    const arrays = new Map<string, ArrayOfVariables>();
    let array: ArrayOfVariables | undefined;
    let origin: unknown;
    for (let index = 0; index < variables.count; index++) {
      const hasRow = elimination.hasRow(index);
      if (!hasRow && (!variables.has(index, Flag.held) || variables.has(index, Flag.internal | Flag.previous)))
        continue;
      if (!array || variables.origins[index] !== origin || !variables.has(index, Flag.recorded)) {
        const name = variables.names[index].replace(/\[[^\]]*\]/g, '');
        array = arrays.get(name) ?? { start: 0, families: new Map() };
        arrays.set(name, array);
        origin = variables.origins[index];
      }
      const at = hasRow ? model.equations.sources[elimination.matching.equationOf[index]].at : undefined;
      let family = array.families.get(at);
      if (!family) {
        family = { array, members: [], start: 0, size: 0, raises: 0, readers: new Set() };
        array.families.set(at, family);
        this.families.push(family);
      }
      const nominal = variables.has(index, Flag.hasNominal) ? variables.nominal[index] : 0;
      family.start = Math.max(family.start, Math.abs(variables.start[index]), nominal);
      family.size = family.start;
      array.start = Math.max(array.start, family.start);
      family.members.push(index);
      this.familyOf[index] = family;
    }
  }

  private addSetting(index: number, residual: Expr): void {
    const list = this.settings.get(index) ?? [];
    list.push(residual);
    this.settings.set(index, list);
  }

  private addCondition(residual: Expr): void {
    for (const { op, value } of postOrder([residual])) if (op === 'variable') this.addSetting(value, residual);
  }

  private sampleOf({ members }: Family): Set<number> {
    const { model, elimination } = this;
    const byShape = new Map<unknown, number>();
    for (const index of members) {
      if (byShape.size === SAMPLED_ROWS) break;
      byShape.set(model.equations.patternOf[elimination.matching.equationOf[index]], index);
    }
    const spacing = (members.length - 1) / (SAMPLED_ROWS - 1);
    const spread = Array.from({ length: SAMPLED_ROWS }, (_, k) => members[Math.round(k * spacing)]);
    return new Set([...spread, ...byShape.values()]);
  }

  /** Also notes whom the rows read, and adds to `due` those not yet looked at. */
  private rowsOf(index: number, family: Family, due: Set<Family>): Row[] {
    const { model, elimination } = this;
    const residuals = (this.settings.get(index) ?? []).map((residual) => elimination.resolve(residual));
    if (elimination.hasRow(index)) residuals.push(elimination.residual(index));
    const rows = residuals.map((residual) => ({
      index,
      magnitudes: new Magnitudes<Family>(residual, model.builder.tables),
    }));
    for (const leaf of rows.flatMap(({ magnitudes }) => magnitudes.nodes)) {
      const read = this.familyRead(leaf);
      if (!read || read === family) continue;
      read.readers.add(family);
      if (!read.rows) due.add(read);
    }
    return rows;
  }

  private familyRead({ op, value }: Expr): Family | undefined {
    if (op !== 'variable' && op !== 'rate') return undefined;
    return this.familyOf[this.model.previousOf.get(value) ?? value];
  }

  /** Finds the size at which the variable's own terms in a row outweigh all others. Returns whether that is news. */
  private raise(family: Family, row: Row): boolean {
    if (family.raises > MOST_RAISES) return false;
    const { magnitudes } = row;
    // Neighbours in an array move along, so only its rate holds such a variable back.
    const hasNeighbours = magnitudes.nodes.some((leaf) => leaf.value !== row.index && this.familyRead(leaf) === family);
    const sizeOfRow = (choice: Choice, own: number): number =>
      magnitudes.evaluate(choice, (leaf) => {
        if (leaf.value !== row.index || (leaf.op !== 'variable' && leaf.op !== 'rate'))
          return this.sizeOf(leaf, family);
        if (leaf.op === 'rate') return [own / this.span];
        return [hasNeighbours && this.elimination.isState[row.index] ? 0 : own];
      });
    const drive = sizeOfRow('larger', 0);
    const driver = magnitudes.origin;
    const outweighs = (own: number): boolean => sizeOfRow('smaller', own) > drive;
    if (drive === 0 || outweighs(2 * family.size)) return false;

    const balance = smallestWhere(outweighs);
    const isUnbounded = balance === Number.POSITIVE_INFINITY || ++family.raises > MOST_RAISES;
    const size = isUnbounded ? 1 : balance;
    if (size <= family.size) return false;
    family.size = size;
    family.driver = driver;
    return true;
  }

  /** What a family has driven counts with its start value alone, or every feedback loop would grow without end. */
  private sizeOf(leaf: Expr, reader: Family): [number, Family?] {
    if (leaf.op === 'time') return [Math.abs(this.model.startTime) + this.span];
    const family = this.familyRead(leaf);
    if (!family) return [1];
    let driver: Family | undefined = family;
    for (let depth = 0; driver && driver !== reader && depth < this.families.length; depth++) driver = driver.driver;
    const size = driver === reader ? family.start : family.size;
    return [leaf.op === 'rate' ? size / this.span : size, driver === reader ? undefined : family];
  }
}
