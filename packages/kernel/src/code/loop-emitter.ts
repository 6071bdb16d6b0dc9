import type { Expr } from '@waverelax/model';
import { type LoopBody, loopBody } from '../variants/loop-body.ts';
import { roundingFor } from '../variants/value-numbering.ts';
import { ARITHMETIC, type Code, OP, write, writeInteger, writeZeroVector } from '../wasm/encoding.ts';
import type { Lanes } from '../wasm/layout.ts';
import type { FunctionWriter } from './function-writer.ts';
import type { Surroundings } from './graph-emitter.ts';
import { openWalk } from './lookup.ts';

/** Where a call or a loop stands. */
export interface Site {
  readonly target: FunctionWriter;
  readonly lanes: Lanes;
  /** Whether the code around could expose the last bits of a result. */
  readonly isExact: boolean;
  /** Inside a routine, the local with the mask of the lanes that count. The others must keep no loop going. */
  readonly active?: number;
}

/** The local for each result that is used. */
export type Wanted = ReadonlyMap<number, number>;

/** What loops have in common with calls. */
export interface Routines {
  compute(site: Site, roots: readonly Expr[], load: Surroundings['load'], deliver: Surroundings['deliver']): void;
  burnFuel(code: Code, turns: number): void;
}

/**
 * Emits one loop in place, with its state in locals. A lane that has ended runs on with the other, but its results
 * were put aside. So no turn needs to mask its state.
 */
export class LoopEmitter {
  private readonly body: LoopBody;
  private readonly state: readonly number[];
  private readonly next: readonly number[];
  private readonly elements: readonly number[];
  private readonly invariants: readonly number[];
  /** The mask of the lanes that have not ended. */
  private readonly running: number;

  constructor(
    private readonly routines: Routines,
    private readonly site: Site,
    node: Expr,
    private readonly args: readonly number[],
  ) {
    const { target } = site;
    this.body = loopBody(node, site.isExact);
    this.state = target.takeVectors(this.body.late.length);
    this.next = target.takeVectors(this.body.late.length);
    this.elements = target.takeVectors(this.body.walks.length);
    this.invariants = target.takeVectors(this.body.early.length);
    this.running = target.takeVector();
  }

  emit(wanted: Wanted): void {
    const { site, body, args, state, running } = this;
    const { target } = site;
    const { code } = target;
    for (const [k, local] of state.entries()) target.copy(args[k], local);
    for (const [k, local] of wanted) target.copy(args[k], local);
    this.pushWhetherAnyGoesOn(site.active);
    write(code, OP.if);
    this.compute(body.early, this.invariants);
    const turn = target.newInteger();
    writeInteger(code, 0);
    write(code, OP.set, turn);
    const readers = body.walks.map((walk) => openWalk(target, walk, turn));

    write(code, OP.loop);
    this.emitTurns(turn, readers);
    for (const [k, local] of wanted) {
      for (const operand of [state[k], local, running]) write(code, OP.get, operand);
      write(code, OP.bitSelect);
      write(code, OP.set, local);
    }
    if (body.turns === undefined) {
      this.pushWhetherAnyGoesOn(running);
      write(code, OP.branchIf, 0);
    }
    write(code, OP.end);
    write(code, OP.end);
    target.release(...state, ...this.next, ...this.elements, ...this.invariants, running);
  }

  /** Until a lane ends. */
  private emitTurns(turn: number, readers: readonly (() => void)[]): void {
    const { routines, body, state, next } = this;
    const { target } = this.site;
    const { code } = target;
    if (body.turns !== undefined) routines.burnFuel(code, body.turns);
    write(code, OP.loop);
    if (body.turns === undefined) routines.burnFuel(code, 1);
    for (const [k, pushElement] of readers.entries()) {
      pushElement();
      write(code, OP.set, this.elements[k]);
    }
    this.compute(body.late, next);
    for (const [k, local] of state.entries()) target.copy(next[k], local);

    write(code, OP.get, turn);
    writeInteger(code, 1);
    write(code, OP.i32Add);
    write(code, OP.set, turn);
    if (body.turns === undefined) {
      this.pushLanesWhere('equal', this.running);
      write(code, OP.anyTrue);
      write(code, OP.i32IsZero);
    } else {
      write(code, OP.get, turn);
      writeInteger(code, body.turns);
      write(code, OP.i32LessUnsigned);
    }
    write(code, OP.branchIf, 0);
    write(code, OP.end);
  }

  private compute(roots: readonly Expr[], into: readonly number[]): void {
    const { site, state } = this;
    const { target } = site;
    const locals = [...state, ...this.args.slice(state.length), ...this.elements, ...this.invariants];
    const isExact = site.isExact || roundingFor(this.body.late, false) === 'exact';
    this.routines.compute(
      { ...site, isExact, active: this.running },
      roots,
      ({ value }) => write(target.code, OP.get, locals[value]),
      (root, local) => target.copy(local, into[root]),
    );
  }

  /** Also sets `running`. */
  private pushWhetherAnyGoesOn(among: number | undefined): void {
    const { code } = this.site.target;
    this.pushLanesWhere('notEqual', among);
    write(code, OP.tee, this.running);
    write(code, OP.anyTrue);
  }

  /** Pushes the mask of the lanes in which the condition compares so with zero, among those of another mask. */
  private pushLanesWhere(comparison: 'equal' | 'notEqual', among: number | undefined): void {
    const { code } = this.site.target;
    write(code, OP.get, this.state[0]);
    writeZeroVector(code);
    write(code, ARITHMETIC[comparison]);
    if (among === undefined) return;
    write(code, OP.get, among);
    write(code, OP.v128And);
  }
}
