import { EquationsBuilder } from '@waverelax/model';
import FlatQueue from 'flatqueue';
import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { chooseLocalSteps, explainSteps } from '../splits/local-steps.ts';
import { heldBy, type Summand, summandsOf } from '../splits/terms.ts';
import { CompiledModel, type Rows } from '../tools/compiled-model.ts';
import { variablesOf } from '../tools/explicit-form.ts';
import { FixedSteps } from '../tools/fixed-steps.ts';
import { type Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { addScaledAt, ceiling, fillAt, groupIndices, union, vectors } from '../tools/vectors.ts';

/** Due times closer than this share of the macro step are one. */
const SIMULTANEOUS = 1e-11;

/** All states with one step. They are always due together, so they act as one cell. */
interface Cell {
  readonly field: Field;
  readonly step: number;
  readonly faces: Face[];
  commits: number;
  /** Since the start of the macro step, as all times here. */
  committedAt: number;
}

/** The summands that read or change one set of cells. With one cell it is the volume term. */
interface Face {
  readonly values: Rows;
  /** The state that each value changes. */
  readonly targets: Int32Array;
  integratedTo: number;
}

/** A named term stays whole, so what it takes from one cell is exactly what it gives to the other. */
function compileFaces(ode: Ode, summands: readonly Summand[], cellOf: Int32Array, cells: readonly Cell[]): Face[] {
  const terms = [...groupIndices(summands.length, (k) => summands[k].term ?? -1 - k).values()];
  const touched = terms.map((term) =>
    union(term.flatMap((k) => [summands[k].state, ...variablesOf(summands[k].expr)].map((state) => cellOf[state]))),
  );
  const builder = new EquationsBuilder();
  const layouts = [...groupIndices(terms.length, (term) => touched[term].join()).values()].map((members) => {
    const rowOf = new Map<number, number>();
    for (const { state, expr } of members.flatMap((term) => terms[term].map((k) => summands[k]))) {
      const row = rowOf.get(state) ?? builder.addAuxiliary();
      rowOf.set(state, row);
      builder.add(row, expr);
    }
    return { rowOf, touches: touched[members[0]] };
  });
  const requests = layouts.map(({ rowOf }) => ({ unknowns: [], auxiliaries: [...rowOf.values()] }));
  return ode.model.link(ode.build(builder), requests).map((values, k) => {
    const face = { values, targets: Int32Array.from(layouts[k].rowOf.keys()), integratedTo: 0 };
    for (const cell of layouts[k].touches) cells[cell].faces.push(face);
    return face;
  });
}

/**
 * Toumi, Dufour, Perrussel and Unfer 2017, regrouped by face: whenever a cell is due, each of its faces is integrated
 * up to that time by the midpoint rule, on linear predictions of both sides. Steps need be in no integer ratio.
 */
class AsynchronousRk2 extends OdeStepper {
  private readonly cells: readonly Cell[];
  private readonly faces: readonly Face[];
  private readonly cellOf: Int32Array;
  private readonly slopes: Float64Array;
  /** What the faces have added since each state's last commit. */
  private readonly pending: Float64Array;
  private readonly predicted: Float64Array;
  private readonly queue = new FlatQueue<Cell>();
  private readonly due: Cell[] = [];

  constructor(ode: Ode, steps: Float64Array, summands: readonly Summand[]) {
    super(ode, 1);
    const sets = [...groupIndices(ode.size, (state) => steps[state]).values()];
    this.cellOf = new Int32Array(ode.size);
    this.cells = ode.fields(sets).map((field, cell) => {
      for (const state of field.rows) this.cellOf[state] = cell;
      return { field, step: steps[field.rows[0]], faces: [], commits: 0, committedAt: 0 };
    });
    this.faces = compileFaces(ode, summands, this.cellOf, this.cells);
    [this.slopes, this.pending, this.predicted] = vectors(3, ode.size);
  }

  step(state: Float64Array, time: number, length: number): void {
    const { cells, queue, due, pending, ode } = this;
    const margin = SIMULTANEOUS * length;
    ode.whole.evaluate(time, state, this.slopes);
    pending.fill(0);
    queue.clear();
    for (const face of this.faces) face.integratedTo = 0;
    for (const cell of cells) {
      cell.commits = 0;
      cell.committedAt = 0;
      queue.push(cell, Math.min(cell.step, length));
    }

    while (queue.length > 0) {
      const next = queue.peekValue() as number;
      const now = next >= length - margin ? length : next;
      due.length = 0;
      while (queue.length > 0 && (queue.peekValue() as number) <= now + margin) due.push(queue.pop() as Cell);
      for (const cell of due) for (const face of cell.faces) this.integrate(face, state, time, now);
      for (const cell of due) {
        addScaledAt(cell.field.rows, state, 1, pending);
        fillAt(cell.field.rows, pending, 0);
        cell.committedAt = now;
        cell.commits++;
        state[ode.size] += cell.field.rows.length;
      }
      if (now === length) continue;
      for (const cell of due) {
        this.predict(cell.field.rows, state, now);
        this.predict(cell.field.compiled.inputs, state, now);
        cell.field.evaluate(time + now, this.predicted, this.slopes);
        queue.push(cell, Math.min((cell.commits + 1) * cell.step, length));
      }
    }
  }

  findings(state: Float64Array): Record<string, number> {
    return { stateUpdates: state[this.ode.size] };
  }

  private integrate(face: Face, state: Float64Array, time: number, now: number): void {
    const { values, targets, integratedTo } = face;
    if (integratedTo >= now) return;
    const middle = (integratedTo + now) / 2;
    this.predict(values.inputs, state, middle);
    const results = values.auxiliaries(time + middle, this.predicted, this.slopes);
    for (let k = 0; k < targets.length; k++) this.pending[targets[k]] += (now - integratedTo) * results[k];
    this.ode.model.evaluations += targets.length;
    face.integratedTo = now;
  }

  private predict(states: Int32Array, committed: Float64Array, at: number): void {
    const { cells, cellOf, slopes, predicted } = this;
    for (let k = 0; k < states.length; k++) {
      const i = states[k];
      predicted[i] = committed[i] + (at - cells[cellOf[i]].committedAt) * slopes[i];
    }
  }
}

export const ASYNCHRONOUS_RK2: Method = {
  name: 'asynchronous-rk2',
  order: '2',
  needs: 'a locally coupled ODE whose stable step varies smoothly over a wide range',
  source: 'Toumi, Dufour, Perrussel and Unfer 2017',
  takes: ['step', 'ratio', 'fast', 'partition', 'fastTerms'],
  create(context: MethodContext): Propagator {
    const ode = new Ode(new CompiledModel(context));
    const { step, local } = chooseLocalSteps(ode);
    const summands = summandsOf(ode, context.fastTerms);
    if (heldBy(ode, summands, context.fastTerms).length === 0) {
      context.warn('No fluxes were named with --fast-term, so mass is not conserved between cells of different steps.');
    }
    // Steps that the user did not give are rounded down to divide the macro step, which gathers states into few cells.
    const steps = context.partition ? local : local.map((own) => step / ceiling(step / own));
    explainSteps(context, ode.size, (state) => ceiling(step / steps[state]));
    return new FixedSteps(ode.model, step, new AsynchronousRk2(ode, steps, summands));
  },
};
