import type { Expr } from '@waverelax/model';
import { ARITHMETIC, OP, write, writeZeroVector } from '../wasm/encoding.ts';
import type { Lanes } from '../wasm/layout.ts';
import { SIGNATURE } from '../wasm/module.ts';
import { emitExponential } from './exponential.ts';
import type { FunctionWriter } from './function-writer.ts';
import { type Instruction, instructionsOf, isChoice, isZero } from './instructions.ts';
import { emitLogarithm } from './logarithm.ts';
import { emitLookup } from './lookup.ts';
import { type Branch, type Step, schedule } from './schedule.ts';

/** How a graph meets the function around it. */
export interface Surroundings {
  readonly lanes: Lanes;
  /** Whether a node is supplied afresh at each use. Leaves that are not are loaded once. */
  isFetched(node: Expr): boolean;
  /** Pushes a leaf or a fetched node. */
  load(node: Expr): void;
  /** Takes the value of a root from a local, which is not kept. */
  deliver(root: number, local: number): void;
  /** Runs a call or a loop on these locals, and sets those of the results that are wanted. */
  run(node: Expr, args: readonly number[], results: ReadonlyMap<number, number>): void;
}

/**
 * Emits the computation of `roots`. A lone instance is computed in vectors too, since there a cheap `select` needs no
 * branch that could be mispredicted.
 */
export function emitGraph(target: FunctionWriter, roots: readonly Expr[], surroundings: Surroundings): void {
  const instructions = instructionsOf(roots, (node) => surroundings.isFetched(node));
  new GraphEmitter(target, surroundings, instructions).emitSteps(schedule(instructions));
}

class GraphEmitter {
  /** By instruction: the local of its value, and how many uses of it are still to come. */
  private readonly locals: Int32Array;
  private readonly usesLeft: Int32Array;
  /** The locals of the results of each call and loop. */
  private readonly results = new Map<Instruction, Map<number, number>>();
  /** Locals that hold a fetched operand of the instruction in hand. */
  private readonly borrowed: number[] = [];

  constructor(
    private readonly target: FunctionWriter,
    private readonly surroundings: Surroundings,
    instructions: readonly Instruction[],
  ) {
    this.locals = new Int32Array(instructions.length);
    this.usesLeft = Int32Array.from(instructions, ({ users }) => users.length);
  }

  /** Returns the instructions that it emitted. */
  emitSteps(steps: readonly Step[]): Instruction[] {
    const emitted: Instruction[] = [];
    for (const step of steps) {
      if ('steps' in step) {
        for (const instruction of this.emitBranch(step)) emitted.push(instruction);
      } else {
        this.emit(step);
        emitted.push(step);
      }
    }
    return emitted;
  }

  /** Returns the instructions whose values outlive the branch. If it is skipped they are zero, and no lane selects them. */
  private emitBranch({ mask, when, steps }: Branch): Instruction[] {
    const { code } = this.target;
    this.push(mask);
    write(code, when ? OP.anyTrue : OP.allTrue);
    if (!when) write(code, OP.i32IsZero);
    write(code, OP.if);
    const outliving = this.emitSteps(steps).filter(({ index }) => this.usesLeft[index] > 0);
    // Otherwise what these locals held before would have to be kept until here.
    write(code, OP.else);
    for (const local of outliving.flatMap((instruction) => this.localsOf(instruction))) {
      writeZeroVector(code);
      write(code, OP.set, local);
    }
    write(code, OP.end);
    return outliving;
  }

  private emit(instruction: Instruction): void {
    const { target, surroundings } = this;
    const { kind, node, operands } = instruction;
    if (kind === 'root') {
      surroundings.deliver(instruction.rootIndex, this.localOf(operands[0]));
      this.releaseOperands(instruction);
    } else if (kind === 'value' && node.routine) {
      const results = new Map(instruction.users.map((user) => [user.node.value, target.takeVector()]));
      this.results.set(instruction, results);
      const args = operands.map((operand) => this.localOf(operand));
      surroundings.run(node, args, results);
      this.releaseOperands(instruction);
    } else {
      if (kind === 'mask') this.compare(instruction);
      else this.compute(instruction);
      this.releaseOperands(instruction);
      this.locals[instruction.index] = target.takeVector();
      write(target.code, OP.set, this.locals[instruction.index]);
    }
  }

  private compare({ node, operands }: Instruction): void {
    for (const operand of operands) this.push(operand);
    if (operands.length === 1) writeZeroVector(this.target.code);
    write(this.target.code, ARITHMETIC[operands.length === 1 ? 'notEqual' : node.op]);
  }

  private compute(instruction: Instruction): void {
    const { target } = this;
    const { node, operands } = instruction;
    if (operands.length === 0) {
      this.surroundings.load(node);
    } else if (isChoice(instruction)) {
      this.choose(operands[0], operands[1], operands[2]);
    } else if (node.op === 'result') {
      write(target.code, OP.get, this.results.get(operands[0])?.get(node.value));
    } else if (node.op === 'exp') {
      emitExponential(target, this.localOf(operands[0]));
    } else if (node.op === 'log') {
      emitLogarithm(target, this.localOf(operands[0]));
    } else if (node.op === 'lookup' || node.op === 'lookupSlope') {
      emitLookup(target, node.op, this.surroundings.lanes, this.localOf(operands[0]), this.localOf(operands[1]));
    } else if (node.op in ARITHMETIC) {
      for (const operand of operands) this.push(operand);
      write(target.code, ARITHMETIC[node.op]);
    } else {
      this.callHost(instruction);
    }
  }

  /** Derivatives are mostly zero on one side, where a mask will do. */
  private choose(mask: Instruction, whenTrue: Instruction, whenFalse: Instruction): void {
    const masks = isZero(whenFalse) ? OP.v128And : isZero(whenTrue) && OP.v128AndNot;
    if (masks !== OP.v128AndNot) this.push(whenTrue);
    if (masks !== OP.v128And) this.push(whenFalse);
    this.push(mask);
    write(this.target.code, masks || OP.bitSelect);
  }

  private callHost({ node, operands }: Instruction): void {
    const { target } = this;
    const args = operands.map((operand) => this.localOf(operand));
    const index = target.module.importIndex(node.op, args.length === 1 ? SIGNATURE.unary : SIGNATURE.binary);
    target.pushByLane(this.surroundings.lanes, (lane) => {
      for (const arg of args) target.pushLane(arg, lane);
      write(target.code, OP.call, index);
    });
  }

  private push({ kind, node, index }: Instruction): void {
    if (kind !== 'fetched') write(this.target.code, OP.get, this.locals[index]);
    else if (node.op === 'constant') this.target.pushConstant(node.value);
    else this.surroundings.load(node);
  }

  private localOf(operand: Instruction): number {
    if (operand.kind !== 'fetched') return this.locals[operand.index];
    const local = this.target.takeVector();
    this.borrowed.push(local);
    this.push(operand);
    write(this.target.code, OP.set, local);
    return local;
  }

  private localsOf(instruction: Instruction): number[] {
    return [...(this.results.get(instruction)?.values() ?? [this.locals[instruction.index]])];
  }

  private releaseOperands({ operands }: Instruction): void {
    const { target, borrowed } = this;
    for (const operand of operands) {
      if (operand.kind === 'fetched' || --this.usesLeft[operand.index] > 0) continue;
      if (operand.node.routine) target.release(...this.localsOf(operand));
      else target.release(this.locals[operand.index]);
    }
    while (borrowed.length > 0) target.release(borrowed.pop() as number);
  }
}
