import { type Expr, postOrder } from '@waverelax/model';
import { type LoopBody, loopBody } from '../variants/loop-body.ts';
import { roundingFor } from '../variants/value-numbering.ts';
import { ARITHMETIC, OP, write, writeInteger, writeZeroVector } from '../wasm/encoding.ts';
import type { Routines, Site, Wanted } from './site.ts';
import { WalkEmitter } from './walk-emitter.ts';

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
  /** The integer that counts the turns. */
  private readonly turn: number;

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
    this.turn = target.newInteger();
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
    writeInteger(code, 0);
    write(code, OP.set, this.turn);
    const walks = body.walks.map((walk) => new WalkEmitter(target, walk, this.turn));
    if (body.turns === undefined) this.emitOpenEnded(walks, wanted);
    else this.emitCounted(walks, wanted, body.turns);
    write(code, OP.end);
    target.release(...state, ...this.next, ...this.elements, ...this.invariants, running);
  }

  /** The inner loop runs until a lane ends, and the outer one until all have. */
  private emitOpenEnded(walks: readonly WalkEmitter[], wanted: Wanted): void {
    const { code } = this.site.target;
    write(code, OP.loop);
    write(code, OP.loop);
    this.routines.burnFuel(code, 1);
    this.emitTurn(walks, false);
    this.pushLanesWhere('equal', this.running);
    write(code, OP.anyTrue);
    write(code, OP.i32IsZero);
    write(code, OP.branchIf, 0);
    write(code, OP.end);
    this.putAside(wanted);
    this.pushWhetherAnyGoesOn(this.running);
    write(code, OP.branchIf, 0);
    write(code, OP.end);
  }

  /** An innermost loop gets a second copy for walks that stay inside their arrays, which tests no index. */
  private emitCounted(walks: readonly WalkEmitter[], wanted: Wanted, turns: number): void {
    const { code } = this.site.target;
    const emitTurns = (stayInside: boolean): void => {
      write(code, OP.loop);
      this.emitTurn(walks, stayInside);
      write(code, OP.get, this.turn);
      writeInteger(code, turns);
      write(code, OP.i32LessUnsigned);
      write(code, OP.branchIf, 0);
      write(code, OP.end);
    };
    this.routines.burnFuel(code, turns);
    if (walks.length === 0 || postOrder(this.body.late).some((node) => node.routine)) {
      emitTurns(false);
    } else {
      writeInteger(code, 1);
      for (const walk of walks) {
        walk.pushStaysInside(turns);
        write(code, OP.i32And);
      }
      write(code, OP.if);
      emitTurns(true);
      write(code, OP.else);
      emitTurns(false);
      write(code, OP.end);
    }
    writeZeroVector(code);
    write(code, OP.set, this.state[0]);
    this.putAside(wanted);
  }

  private emitTurn(walks: readonly WalkEmitter[], stayInside: boolean): void {
    const { body, state, next, turn } = this;
    const { target } = this.site;
    const { code } = target;
    for (const [k, walk] of walks.entries()) {
      walk.pushValue(stayInside);
      write(code, OP.set, this.elements[k]);
    }
    // A loop that is counted has no use for its condition.
    const first = body.turns === undefined ? 0 : 1;
    this.compute(body.late.slice(first), next.slice(first));
    for (let k = first; k < state.length; k++) target.copy(next[k], state[k]);
    write(code, OP.get, turn);
    writeInteger(code, 1);
    write(code, OP.i32Add);
    write(code, OP.set, turn);
  }

  private putAside(wanted: Wanted): void {
    const { code } = this.site.target;
    for (const [k, local] of wanted) {
      for (const operand of [this.state[k], local, this.running]) write(code, OP.get, operand);
      write(code, OP.bitSelect);
      write(code, OP.set, local);
    }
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
