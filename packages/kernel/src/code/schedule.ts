/**
 * Turns gated single assignment back into branches. Each instruction goes to the innermost region that holds all its
 * uses (Click 1995), where a region is one arm of the selects on one condition. An arm that is cheap stays inline.
 */
import FlatQueue from 'flatqueue';
import { operationsOf } from '../variants/operations.ts';
import { type Instruction, isChoice } from './instructions.ts';

/** Steps that run only if the mask has this value in some lane. */
export interface Branch {
  readonly mask: Instruction;
  readonly when: boolean;
  readonly steps: readonly Step[];
}

export type Step = Instruction | Branch;

/** A mispredicted branch costs about as much as this many operations. */
const WORTH_A_BRANCH = 30;
/** Deeper arms stay inline, so that a long chain of conditions nests no deeper than compilers like. */
const DEEPEST_BRANCH = 40;

class Region {
  readonly depth: number;
  readonly arms = new Map<number, Region>();
  /** Its own and those of the regions inside it. */
  operations = 0;
  /** Only if it becomes a branch: the instructions that can run now, and the branches directly inside. */
  readonly ready = new FlatQueue<Instruction>();
  readonly branches: Region[] = [];

  constructor(
    readonly parent?: Region,
    readonly mask?: Instruction,
    readonly when = true,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  arm(mask: Instruction, when: boolean): Region {
    if (this.depth === DEEPEST_BRANCH) return this;
    const key = 2 * mask.index + Number(when);
    const arm = this.arms.get(key) ?? new Region(this, mask, when);
    this.arms.set(key, arm);
    return arm;
  }

  /** The nearest region, from this one outwards, that becomes a branch. */
  get branch(): Region {
    return this.parent && this.operations < WORTH_A_BRANCH ? this.parent.branch : this;
  }
}

function commonRegion(first: Region, second: Region): Region {
  let [a, b] = [first, second];
  while (a !== b) {
    if (a.depth >= b.depth) a = a.parent as Region;
    else b = b.parent as Region;
  }
  return a;
}

function regionsOf(instructions: readonly Instruction[], whole: Region): Region[] {
  const regions = new Array<Region>(instructions.length);
  for (let k = instructions.length - 1; k >= 0; k--) {
    const instruction = instructions[k];
    const { operands } = instruction;
    regions[k] ??= whole;
    const region = regions[k];
    const operations = operationsOf(instruction.node);
    for (let around: Region | undefined = region; around; around = around.parent) around.operations += operations;
    for (const [position, { kind, index }] of operands.entries()) {
      if (kind === 'fetched') continue;
      const use = position > 0 && isChoice(instruction) ? region.arm(operands[0], position === 1) : region;
      regions[index] = commonRegion(regions[index] ?? use, use);
    }
  }
  return regions.map((region) => region.branch);
}

/**
 * Orders the instructions. A region runs all that it can before it opens a branch, so that a value and its derivatives
 * share one. A branch opens again if more of it becomes ready later.
 */
export function schedule(instructions: readonly Instruction[]): Step[] {
  const whole = new Region();
  const regions = regionsOf(instructions, whole);
  const listed = new Set([whole]);
  for (const innermost of regions) {
    for (let region = innermost; !listed.has(region); region = (region.parent as Region).branch) {
      listed.add(region);
      region.parent?.branch.branches.push(region);
    }
  }
  if (listed.size === 1) return [...instructions];

  const isDone = new Uint8Array(instructions.length);
  const waitsFor = instructions.map(({ operands }) => operands.filter(({ kind }) => kind !== 'fetched').length);
  const enqueue = (instruction: Instruction): void =>
    regions[instruction.index].ready.push(instruction, instruction.index);
  for (const instruction of instructions) if (waitsFor[instruction.index] === 0) enqueue(instruction);

  const earliestIn = (region: Region): number => {
    if (region.mask && !isDone[region.mask.index]) return Infinity;
    const own = region.ready.peekValue() ?? Infinity;
    return region.branches.reduce((earliest, branch) => Math.min(earliest, earliestIn(branch)), own);
  };
  const nextBranch = ({ branches }: Region): Region | undefined => {
    const earliest = branches.map(earliestIn);
    const least = earliest.reduce((a, b) => Math.min(a, b), Infinity);
    return least < Infinity ? branches[earliest.indexOf(least)] : undefined;
  };
  const run = (region: Region): Step[] => {
    const steps: Step[] = [];
    for (;;) {
      for (let next = region.ready.pop(); next; next = region.ready.pop()) {
        steps.push(next);
        isDone[next.index] = 1;
        for (const user of next.users) if (--waitsFor[user.index] === 0) enqueue(user);
      }
      const branch = nextBranch(region);
      if (!branch) return steps;
      steps.push({ mask: branch.mask as Instruction, when: branch.when, steps: run(branch) });
    }
  };
  return run(whole);
}
