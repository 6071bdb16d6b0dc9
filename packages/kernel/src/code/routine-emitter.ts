import { type Expr, MOST_TURNS, type Routine, routineFingerprint } from '@waverelax/model';
import { loopBody, numbered } from '../variants/loop-body.ts';
import { roundingFor } from '../variants/value-numbering.ts';
import { ARITHMETIC, type Code, I32, OP, V128, write, writeInteger, writeZeroVector } from '../wasm/encoding.ts';
import type { Lanes } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';
import { FunctionWriter } from './function-writer.ts';
import { emitGraph, type Surroundings } from './graph-emitter.ts';
import type { ModuleWriter } from './module-writer.ts';

/** Where a call or a loop stands. */
export interface Site {
  readonly target: FunctionWriter;
  readonly lanes: Lanes;
  /** Whether the code around could expose the last bits of a result. */
  readonly isExact: boolean;
  /** Inside a routine, the local with the mask of the lanes that count. The others must keep no loop going. */
  readonly active?: number;
}

/** A routine's function, and the globals through which any number of values pass. No routine calls itself. */
interface Procedure {
  readonly body: FunctionBody;
  readonly args: readonly number[];
  readonly results: readonly number[];
}

/** The local for each result that is used. */
type Wanted = ReadonlyMap<number, number>;

const CONSTANTS = 0;
const ACTIVE = 1;

/** Emits loops in place, and each routine that is called as one function. Both run on all lanes at once. */
export class RoutineEmitter {
  private readonly procedures = new Map<string, Procedure>();
  /** The global that counts down the turns that an evaluation may still make. */
  private fuel: number | undefined;

  constructor(private readonly module: ModuleWriter) {}

  /** Must precede the routines of each evaluation. */
  refuel(code: Code): void {
    this.fuel ??= this.module.newGlobal(I32);
    writeInteger(code, MOST_TURNS + 1);
    write(code, OP.globalSet, this.fuel);
  }

  run(site: Site, node: Expr, args: readonly number[], wanted: Wanted): void {
    if (node.op === 'loop') this.emitLoop(site, node.routine as Routine, args, wanted);
    else this.emitCall(site, node.routine as Routine, args, wanted);
  }

  /** A lane that has ended runs on with the other, but its results were put aside. So no turn needs to mask its state. */
  private emitLoop(site: Site, routine: Routine, args: readonly number[], wanted: Wanted): void {
    const { target } = site;
    const { code } = target;
    const { early, late } = loopBody(routine, site.isExact);
    const [state, next, invariants] = [late, late, early].map(({ length }) => target.takeVectors(length));
    const running = target.takeVector();
    const inside = { ...site, active: running, isExact: site.isExact || roundingFor(late, false) === 'exact' };
    const locals = [...state, ...args.slice(state.length), ...invariants];
    const compute = (roots: readonly Expr[], into: readonly number[]): void =>
      this.compute(
        inside,
        roots,
        ({ value }) => write(code, OP.get, locals[value]),
        (root, local) => target.copy(local, into[root]),
      );

    for (const [k, local] of state.entries()) target.copy(args[k], local);
    for (const [k, local] of wanted) target.copy(args[k], local);
    pushLanesWhere(code, state[0], 'notEqual', site.active);
    write(code, OP.tee, running);
    write(code, OP.anyTrue);
    write(code, OP.if);
    compute(early, invariants);
    write(code, OP.loop);

    write(code, OP.loop);
    this.burnFuel(code);
    compute(late, next);
    for (const [k, local] of state.entries()) target.copy(next[k], local);
    pushLanesWhere(code, state[0], 'equal', running);
    write(code, OP.anyTrue);
    write(code, OP.i32IsZero);
    write(code, OP.branchIf, 0);
    write(code, OP.end);

    for (const [k, local] of wanted) {
      for (const operand of [state[k], local, running]) write(code, OP.get, operand);
      write(code, OP.bitSelect);
      write(code, OP.set, local);
    }
    pushLanesWhere(code, state[0], 'notEqual', running);
    write(code, OP.tee, running);
    write(code, OP.anyTrue);
    write(code, OP.branchIf, 0);
    write(code, OP.end);
    write(code, OP.end);
    target.release(...state, ...next, ...invariants, running);
  }

  private emitCall({ target, lanes, active }: Site, routine: Routine, args: readonly number[], wanted: Wanted): void {
    const { code, constantsLocal } = target;
    const key = `${lanes} ${routineFingerprint(routine)}`;
    const procedure = this.procedures.get(key) ?? this.emitProcedure(routine, lanes);
    this.procedures.set(key, procedure);

    for (const [k, arg] of args.entries()) {
      write(code, OP.get, arg);
      write(code, OP.globalSet, procedure.args[k]);
    }
    if (constantsLocal === undefined) writeInteger(code, 0);
    else write(code, OP.get, constantsLocal);
    if (active === undefined) pushAllLanes(code);
    else write(code, OP.get, active);
    target.call(procedure.body);
    for (const [k, local] of wanted) {
      write(code, OP.globalGet, procedure.results[k]);
      write(code, OP.set, local);
    }
  }

  private emitProcedure({ argumentCount, results: roots }: Routine, lanes: Lanes): Procedure {
    const { module } = this;
    const args = Array.from({ length: argumentCount }, () => module.newGlobal(V128));
    const results = roots.map(() => module.newGlobal(V128));
    const target = new FunctionWriter(module, SIGNATURE.routine, 2);
    const { code } = target;
    target.constantsLocal = CONSTANTS;
    this.burnFuel(code);
    this.compute(
      { target, lanes, isExact: true, active: ACTIVE },
      numbered(roots),
      ({ value }) => write(code, OP.globalGet, args[value]),
      (root, local) => {
        write(code, OP.get, local);
        write(code, OP.globalSet, results[root]);
      },
    );
    return { body: target.finish(), args, results };
  }

  private compute(site: Site, roots: readonly Expr[], load: Surroundings['load'], deliver: Surroundings['deliver']): void {
    emitGraph(site.target, roots, {
      lanes: site.lanes,
      isFetched: (node) => node.op === 'argument',
      load,
      deliver,
      run: (...call) => this.run(site, ...call),
    });
  }

  private burnFuel(code: Code): void {
    write(code, OP.globalGet, this.fuel);
    writeInteger(code, 1);
    write(code, OP.i32Sub);
    write(code, OP.globalSet, this.fuel);
    write(code, OP.globalGet, this.fuel);
    write(code, OP.i32IsZero);
    write(code, OP.if);
    write(code, OP.call, this.module.importIndex('outOfTurns', SIGNATURE.procedure));
    // Otherwise every turn would save its registers for this call.
    write(code, OP.unreachable);
    write(code, OP.end);
  }
}

/** Pushes the mask of the lanes in which a local compares so with zero, among those of another mask. */
function pushLanesWhere(code: Code, local: number, comparison: 'equal' | 'notEqual', among?: number): void {
  write(code, OP.get, local);
  writeZeroVector(code);
  write(code, ARITHMETIC[comparison]);
  if (among === undefined) return;
  write(code, OP.get, among);
  write(code, OP.v128And);
}

function pushAllLanes(code: Code): void {
  writeZeroVector(code);
  write(code, OP.v128Not);
}
