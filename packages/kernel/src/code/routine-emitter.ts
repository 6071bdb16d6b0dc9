import { type Expr, MOST_TURNS, type Routine, routineFingerprint } from '@waverelax/model';
import { roundingFor, ValueNumbering } from '../variants/value-numbering.ts';
import { type Code, F64, I32, OP, write, writeInteger, writeZeroDouble } from '../wasm/encoding.ts';
import type { Lanes } from '../wasm/layout.ts';
import { SIGNATURE } from '../wasm/module.ts';
import { FunctionWriter } from './function-writer.ts';
import { emitGraph } from './graph-emitter.ts';
import type { ModuleWriter } from './module-writer.ts';

/** A routine's place in the table, and the globals through which its numbers pass. No routine calls itself. */
interface Procedure {
  readonly place: number;
  readonly args: readonly number[];
  readonly results: readonly number[];
}

const CONSTANTS = 0;

/** Emits each routine of a module once, and the calls and loops that run them. They run one lane at a time. */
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

  /** @param wanted The local for each result that is used. */
  run(
    caller: FunctionWriter,
    lanes: Lanes,
    node: Expr,
    args: readonly number[],
    wanted: ReadonlyMap<number, number>,
  ): void {
    const { code } = caller;
    const procedure = this.procedureOf(node.routine as Routine);
    const outcome = node.op === 'loop' ? procedure.args : procedure.results;
    for (let lane = 0; lane < lanes; lane++) {
      for (const [k, arg] of args.entries()) {
        caller.pushLane(arg, lane);
        write(code, OP.globalSet, procedure.args[k]);
      }
      if (node.op === 'loop') emitLoop(caller, procedure);
      else emitCall(caller, procedure);
      for (const [k, local] of wanted) {
        if (lane > 0) write(code, OP.get, local);
        write(code, OP.globalGet, outcome[k]);
        if (lane > 0) write(code, OP.replaceLane, lane);
        else write(code, OP.splat);
        write(code, OP.set, local);
      }
    }
  }

  private procedureOf(routine: Routine): Procedure {
    const key = routineFingerprint(routine);
    const procedure = this.procedures.get(key) ?? this.emit(routine);
    this.procedures.set(key, procedure);
    return procedure;
  }

  private emit({ argumentCount, results: roots }: Routine): Procedure {
    const { module } = this;
    const args = Array.from({ length: argumentCount }, () => module.newGlobal(F64));
    const results = roots.map(() => module.newGlobal(F64));
    const target = new FunctionWriter(module, SIGNATURE.entry, 1);
    const { code } = target;
    target.constantsLocal = CONSTANTS;
    this.burnFuel(code);

    const numbering = new ValueNumbering(roundingFor(roots, false));
    const canonical = roots.map((root) => numbering.canonical(root));
    emitGraph(target, canonical, {
      lanes: 1,
      isFetched: (node) => node.op === 'argument',
      load(node) {
        write(code, OP.globalGet, args[node.value]);
        write(code, OP.splat);
      },
      deliver(root, local) {
        target.pushLane(local, 0);
        write(code, OP.globalSet, results[root]);
      },
      run: (...call) => this.run(target, 1, ...call),
    });
    return { place: module.table.push(target.finish()) - 1, args, results };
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
    write(code, OP.end);
  }
}

function emitCall({ code, constantsLocal }: FunctionWriter, { place }: Procedure): void {
  if (constantsLocal === undefined) writeInteger(code, 0);
  else write(code, OP.get, constantsLocal);
  writeInteger(code, place);
  write(code, OP.callIndirect, SIGNATURE.entry, 0);
}

/** While the first argument is true, the results replace the first arguments. */
function emitLoop(caller: FunctionWriter, procedure: Procedure): void {
  const { code } = caller;
  write(code, OP.block);
  write(code, OP.loop);
  write(code, OP.globalGet, procedure.args[0]);
  writeZeroDouble(code);
  write(code, OP.f64Equal);
  write(code, OP.branchIf, 1);
  emitCall(caller, procedure);
  for (const [k, result] of procedure.results.entries()) {
    write(code, OP.globalGet, result);
    write(code, OP.globalSet, procedure.args[k]);
  }
  write(code, OP.branch, 0);
  write(code, OP.end);
  write(code, OP.end);
}
