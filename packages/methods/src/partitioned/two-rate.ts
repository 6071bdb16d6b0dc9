import type { Method, MethodContext, Propagator } from '../contracts/method.ts';
import { type ComponentSplit, splitStates } from '../splits/components.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { dependencyGraph, rowsReadingTime, within } from '../tools/dependencies.ts';
import { chooseStep, FixedSteps } from '../tools/fixed-steps.ts';
import { type Field, Ode } from '../tools/ode.ts';
import { OdeStepper } from '../tools/ode-stepper.ts';
import { invalidOption } from '../tools/refusals.ts';
import { nodesOf, type Tableau } from '../tools/runge-kutta.ts';
import { addScaledAt, union, vectors } from '../tools/vectors.ts';
import { CS2, OS1, SH2, TW1, TW2, type TwoRateScheme } from './tables.ts';
import { monotonicityProperties } from './thresholds.ts';

/** A repeated stage reads repeated stages in turn, so a difference spreads this many hops. */
const BUFFER_DEPTH = 2;

const usesStage = ({ a, b }: Tableau, stage: number): boolean => [...a, b].some((row) => row[stage]);

/** A partitioned Runge-Kutta step that evaluates only the rows whose slopes are needed and not known already. */
class TwoRateStepper extends OdeStepper {
  private readonly nodes: readonly number[];
  private readonly fields: readonly Field[];
  private readonly slopes: readonly Float64Array[];
  private readonly stage: Float64Array;

  constructor(
    ode: Ode,
    private readonly scheme: TwoRateScheme,
    private readonly split: ComponentSplit,
  ) {
    super(ode);
    // All rows see the times of the fast tableau: separate times would break conservation.
    this.nodes = nodesOf(scheme.fast);
    this.slopes = vectors(this.nodes.length, ode.size);
    this.stage = new Float64Array(ode.size);
    this.fields = ode.fields(this.rowsByStage());
  }

  step(state: Float64Array, time: number, length: number): void {
    const { scheme, nodes, fields, slopes, stage } = this;
    for (let i = 0; i < nodes.length; i++) {
      stage.set(state);
      this.addSlopes(stage, scheme.slow.a[i], scheme.fast.a[i], length);
      const repeated = scheme.repeats?.[i];
      if (repeated !== undefined) slopes[i].set(slopes[repeated]);
      fields[i].evaluate(time + nodes[i] * length, stage, slopes[i]);
    }
    this.addSlopes(state, scheme.slow.b, scheme.fast.b, length);
  }

  private addSlopes(target: Float64Array, slow: readonly number[], fast: readonly number[], length: number): void {
    for (let j = 0; j < slow.length; j++) {
      addScaledAt(this.split.slow, target, length * slow[j], this.slopes[j]);
      addScaledAt(this.split.fast, target, length * fast[j], this.slopes[j]);
    }
  }

  private rowsByStage(): Int32Array[] {
    const { scheme, split, nodes } = this;
    const { equations } = this.ode;
    const readers = dependencyGraph(equations, 'readers');
    const changing = within(readers, [...split.fast, ...rowsReadingTime(equations)], BUFFER_DEPTH);
    const rows: Int32Array[] = [];
    const slowRowsRead = new Set<number>();
    const reads = dependencyGraph(equations, 'reads');
    const isSlow = new Set(split.slow);
    // Backwards, since a slow slope without weight matters only to the rows that read it at later stages.
    for (let i = nodes.length - 1; i >= 0; i--) {
      const fast = usesStage(scheme.fast, i) ? split.fast : [];
      const slow = scheme.slow.b[i] !== 0 ? split.slow : usesStage(scheme.slow, i) ? slowRowsRead : [];
      rows[i] = scheme.repeats?.[i] === undefined ? union(fast, slow) : changing;
      for (const row of within(reads, rows[i], 1)) {
        if (isSlow.has(row) && scheme.slow.a[i].some((weight, j) => weight && !scheme.slow.b[j])) slowRowsRead.add(row);
      }
    }
    return rows;
  }
}

function twoRateMethod(name: string, order: number, scheme: TwoRateScheme): Method {
  return {
    name,
    order: String(order),
    needs: 'an ODE whose fast components need half the step',
    source: 'Hundsdorfer, Mozartova and Savcenco 2012',
    takes: ['step', 'ratio', 'fast'],
    get properties(): Record<string, number> {
      return monotonicityProperties(scheme);
    },
    create(context: MethodContext): Propagator {
      if ((context.ratio ?? 2) !== 2) {
        throw invalidOption(`${name} has the ratio 2 and no other`, 'multirate-heun takes any ratio.');
      }
      const ode = new Ode(new CompiledModel(context));
      const split = splitStates(ode);
      const step = chooseStep(context, () => Math.max(split.slowSpeed, split.fastSpeed / 2));
      return new FixedSteps(ode.model, step, new TwoRateStepper(ode, scheme, split));
    },
  };
}

export const TWO_RATE_METHODS: readonly Method[] = [
  twoRateMethod('os1', 1, OS1),
  twoRateMethod('tw1', 1, TW1),
  twoRateMethod('tw2', 2, TW2),
  twoRateMethod('cs2', 2, CS2),
  twoRateMethod('sh2', 2, SH2),
];
