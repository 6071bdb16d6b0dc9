import {
  type Expr,
  GROUND,
  isConstant,
  locate,
  rate,
  type Signal,
  type SourceLocation,
  type StateEvent,
  type System,
  variable,
} from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import type { Command } from '../flat/switches.ts';
import { boundedStart, Flag } from '../flat/variables.ts';
import type { Session } from '../instance/session.ts';
import type { Elimination } from './elimination.ts';
import { Emitter } from './emitter.ts';
import { planStart } from './start-plan.ts';
import type { StateChoice } from './state-selection.ts';

export type ReducedSystem = Omit<System, 'name' | 'ignoreCase' | 'experiment' | 'warnings'>;

/** Numbers the variables that remain, and writes out their rows, signals, events and initial values. */
export function assemble(
  session: Session,
  elimination: Elimination,
  choices: readonly StateChoice[],
  structuralIndex: number,
): ReducedSystem {
  const { model } = session;
  const { variables } = model;
  const { commands, kept, initialization } = planStart(session, elimination, choices);
  const unknownOf = new Int32Array(variables.count).fill(GROUND);
  for (let unknown = 0; unknown < kept.length; unknown++) unknownOf[kept[unknown]] = unknown;

  const emitter = new Emitter(model, model.builder, unknownOf);
  for (const index of kept) emitRow(model, elimination, emitter, index);
  const signals = emitSignals(model, elimination, emitter);
  const events = emitEvents(commands, emitter);
  const equations = model.builder.build(kept.length);

  const start = new Float64Array(kept.length);
  const nominal = new Float64Array(kept.length);
  for (let unknown = 0; unknown < kept.length; unknown++) {
    start[unknown] = boundedStart(variables.start[kept[unknown]]);
    nominal[unknown] = variables.nominal[kept[unknown]] || 1;
  }
  return {
    equations,
    unknowns: { names: kept.map((index) => variables.names[index]), start, nominal },
    signals,
    breakpoints: emitter.breakpoints,
    events,
    initialization: initialization(equations.tables),
    structure: { components: componentNumbers(model, kept), index: structuralIndex },
  };
}

function emitRow(model: FlatModel, elimination: Elimination, emitter: Emitter, index: number): void {
  const row = emitter.unknownOf[index];
  if (!elimination.hasRow(index)) {
    emitter.add(row, rate(index));
    return;
  }
  const equation = elimination.matching.equationOf[index];
  const match = elimination.isAffected(index) ? undefined : model.equations.match(equation);
  if (match && emitter.fitsOneShape(match)) emitter.addMatch(row, match);
  else emitter.add(row, elimination.residual(index));
}

function emitSignals({ variables }: FlatModel, elimination: Elimination, emitter: Emitter): Signal[] {
  const signals: Signal[] = [];
  const auxiliaries = new Map<Expr, number>();
  for (let index = 0; index < variables.count; index++) {
    if (!variables.has(index, Flag.recorded)) continue;
    let row = emitter.unknownOf[index];
    let factor = 1;
    if (row === GROUND) {
      let expr = elimination.resolve(variable(index));
      for (; expr.op === 'neg'; expr = expr.args[0]) factor = -factor;
      if (expr.op === 'variable') {
        row = emitter.unknownOf[expr.value];
      } else if (!isConstant(expr, 0)) {
        row = auxiliaries.get(expr) ?? emitter.auxiliary(expr);
        auxiliaries.set(expr, row);
      }
    }
    signals.push({ name: variables.names[index], row, factor });
  }
  return signals;
}

function emitEvents(commands: readonly Command[], emitter: Emitter): StateEvent[] {
  const locations = new Map<Place, SourceLocation>();
  return commands.map(({ description, at, guard, assignments, fails }) => {
    const location = locations.get(at) ?? locate(at.file, at.offset);
    locations.set(at, location);
    const targets = assignments.map(([index]) => emitter.unknownOf[index]);
    return {
      description,
      location,
      guard: emitter.auxiliary(guard, targets[0]),
      assignments: assignments.map(([, value], k) => ({ unknown: targets[k], value: emitter.auxiliary(value) })),
      ...(fails && { fails }),
    };
  });
}

/** Numbered from 0 without gaps. Undefined if the model has no components. */
function componentNumbers({ variables }: FlatModel, kept: readonly number[]): Int32Array | undefined {
  if (variables.origins.every(({ component }) => component === 0)) return undefined;
  const numbers = new Map<number, number>();
  return Int32Array.from(kept, (index) => {
    const { component } = variables.origins[index];
    if (!numbers.has(component)) numbers.set(component, numbers.size);
    return numbers.get(component) as number;
  });
}
