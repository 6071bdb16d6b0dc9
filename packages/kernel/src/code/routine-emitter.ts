import { type Expr, MOST_TURNS, type Routine, routineFingerprint } from '@waverelax/model';
import { numbered, roundingFor } from '../variants/value-numbering.ts';
import { type Code, I32, OP, V128, write, writeInteger, writeZeroVector } from '../wasm/encoding.ts';
import type { Lanes } from '../wasm/layout.ts';
import { type FunctionBody, SIGNATURE } from '../wasm/module.ts';
import { FunctionWriter } from './function-writer.ts';
import { emitGraph, type Surroundings } from './graph-emitter.ts';
import { LoopEmitter } from './loop-emitter.ts';
import type { ModuleWriter } from './module-writer.ts';
import type { Routines, Site, Wanted } from './site.ts';

/** A routine's function, and the globals through which any number of values pass. No routine calls itself. */
interface Procedure {
  readonly body: FunctionBody;
  readonly args: readonly number[];
  readonly results: readonly number[];
}

const CONSTANTS = 0;
const ACTIVE = 1;

/** Emits loops in place, and each routine that is called as one function. Both run on all lanes at once. */
export class RoutineEmitter implements Routines {
  private readonly procedures = new Map<string, Procedure>();
  /** The global that counts down the turns that an evaluation may still make. */
  private fuel: number | undefined;

  constructor(private readonly module: ModuleWriter) {}

  /** Must precede the routines of each evaluation. */
  refuel(code: Code): void {
    this.fuel ??= this.module.newGlobal(I32);
    writeInteger(code, MOST_TURNS);
    write(code, OP.globalSet, this.fuel);
  }

  run(site: Site, node: Expr, args: readonly number[], wanted: Wanted): void {
    if (node.op === 'loop') new LoopEmitter(this, site, node, args).emit(wanted);
    else this.emitCall(site, node.routine as Routine, args, wanted);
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
    this.burnFuel(code, 1);
    this.compute(
      { target, lanes, isExact: true, active: ACTIVE },
      numbered(roots, roundingFor(roots, false)),
      ({ value }) => write(code, OP.globalGet, args[value]),
      (root, local) => {
        write(code, OP.get, local);
        write(code, OP.globalSet, results[root]);
      },
    );
    return { body: target.finish(), args, results };
  }

  compute(site: Site, roots: readonly Expr[], load: Surroundings['load'], deliver: Surroundings['deliver']): void {
    emitGraph(site.target, roots, {
      lanes: site.lanes,
      isFetched: (node) => node.op === 'argument',
      load,
      deliver,
      run: (...call) => this.run(site, ...call),
    });
  }

  burnFuel(code: Code, turns: number): void {
    write(code, OP.globalGet, this.fuel);
    writeInteger(code, turns);
    write(code, OP.i32Sub);
    write(code, OP.globalSet, this.fuel);
    write(code, OP.globalGet, this.fuel);
    writeInteger(code, 0);
    write(code, OP.i32Less);
    write(code, OP.if);
    write(code, OP.call, this.module.importIndex('outOfTurns', SIGNATURE.procedure));
    // Otherwise every turn would save its registers for this call.
    write(code, OP.unreachable);
    write(code, OP.end);
  }
}

function pushAllLanes(code: Code): void {
  writeZeroVector(code);
  write(code, OP.v128Not);
}
