import { type Expr, partial, postOrder, sub, TIME, WaverelaxError } from '@waverelax/model';
import type { CompiledModel } from '../../tools/compiled-model.ts';
import { unsuitable } from '../../tools/refusals.ts';
import { CompiledExpressions } from '../structure/compiled-expressions.ts';
import { readsUnknowns } from '../structure/dependence.ts';
import { asLine, PHASE } from './carrier.ts';

/** An instant of the switching period at which the equations have a jump or a corner. */
export interface Edge {
  readonly phase: number;
  /** The phase's derivative by slow time, as the duty cycle changes. */
  readonly drift: number;
  /** The gap whose zero it is; -1 for the ends of the period. */
  readonly cause: number;
}

/** A gap's value and its derivatives by phase and by slow time lie side by side. */
const STRIDE = 3;
const MAX_SEGMENTS = 32;
const MAX_ITERATIONS = 60;
/** Edges closer than this, in phase, are one. */
const LEAST_MARGIN = 1e-9;

/** Cuts the switching period, at any slow time, into the segments on which some expressions of two times are smooth. */
export class EdgeFinder {
  readonly segmentCount: number;
  private readonly gaps: CompiledExpressions;
  private readonly gapCount: number;
  private readonly phase = new Float64Array(1);
  private readonly samples: Float64Array[] = [];
  private readonly firstEdges: readonly Edge[];

  constructor(
    model: CompiledModel,
    expressions: readonly Expr[],
    private readonly period: number,
  ) {
    // Inner switches come first, so that each gap is smooth between the edges found before it.
    const gaps = postOrder(expressions).flatMap((node) => gapsOf(node, model.system.equations.tables));
    const outputs = gaps.flatMap((gap) => [gap, partial(gap, PHASE), partial(gap, TIME)]);
    this.gaps = new CompiledExpressions(model, outputs, 1);
    this.gapCount = gaps.length;
    this.firstEdges = this.find(model.context.start);
    this.segmentCount = this.firstEdges.length - 1;
    if (this.segmentCount > MAX_SEGMENTS) {
      throw unsuitable(`The switching period has ${this.segmentCount} segments; mpde takes up to ${MAX_SEGMENTS}`);
    }
  }

  /** From phase 0 to phase 1. The ripple's basis needs the same edges, in the same order, at all times. */
  at(time: number): Edge[] {
    const edges = this.find(time);
    const { firstEdges } = this;
    if (edges.length === firstEdges.length && edges.every(({ cause }, k) => cause === firstEdges[k].cause))
      return edges;
    throw new WaverelaxError('unsuitable-method', `The switching pattern at time ${time} differs from the first`, {
      hint: 'mpde needs duty cycles strictly between 0 and 1, and edges that never pass each other.',
    });
  }

  private find(time: number): Edge[] {
    const margin = Math.max(LEAST_MARGIN, (256 * Number.EPSILON * Math.abs(time)) / this.period);
    const edges: Edge[] = [0, 1].map((phase) => ({ phase, drift: 0, cause: -1 }));
    let used = 0;
    const sample = (phase: number): Float64Array => {
      this.samples[used] ??= new Float64Array(STRIDE * this.gapCount);
      this.samples[used].set(this.evaluate(time, phase));
      return this.samples[used++];
    };
    // The gaps just after each segment's start, and just before its end.
    const starts = [sample(margin)];
    const ends = [sample(1 - margin)];
    for (let gap = 0; gap < this.gapCount; gap++) {
      for (let segment = starts.length - 1; segment >= 0; segment--) {
        const first = starts[segment][STRIDE * gap];
        if (!(first * ends[segment][STRIDE * gap] < 0)) continue;
        const edge = this.zeroOf(gap, time, edges[segment].phase, edges[segment + 1].phase, first);
        edges.splice(segment + 1, 0, edge);
        starts.splice(segment + 1, 0, sample(edge.phase + margin));
        ends.splice(segment, 0, sample(edge.phase - margin));
      }
    }
    return edges;
  }

  /** Newton's method, kept in its bracket by bisection. Most gaps are straight, and take one step. */
  private zeroOf(gap: number, time: number, from: number, to: number, signAtFrom: number): Edge {
    let [low, high] = [from, to];
    let phase = (low + high) / 2;
    for (let iteration = 0; ; iteration++) {
      const results = this.evaluate(time, phase);
      const value = results[STRIDE * gap];
      const byPhase = results[STRIDE * gap + 1];
      if (value * signAtFrom > 0) low = phase;
      else high = phase;
      const next = phase - value / byPhase;
      if (Math.abs(next - phase) < LEAST_MARGIN || iteration === MAX_ITERATIONS) {
        return { phase: next, drift: -results[STRIDE * gap + 2] / byPhase, cause: gap };
      }
      phase = next > low && next < high ? next : (low + high) / 2;
    }
  }

  private evaluate(time: number, phase: number): Float64Array {
    this.phase[0] = phase;
    return this.gaps.evaluate(time, this.phase);
  }
}

/** The expressions at whose zeros a node switches within the period. */
function gapsOf(node: Expr, tables: Float64Array): Expr[] {
  const [x, y] = node.args;
  const jumps = node.op === 'less' || node.op === 'lessEqual';
  if (node.op === 'floor' || node.op === 'equal' || (jumps && !readsUnknowns(node) && !asLine(sub(x, y)))) {
    const message = 'The model switches on a second clock, or at instants that it does not state';
    throw unsuitable(message, 'Beside the carrier, mpde follows only conditions such as time > 0.01.');
  }
  if (!readsUnknowns(node)) return [];
  if (jumps || node.op === 'min' || node.op === 'max') return [sub(x, y)];
  if (node.op === 'abs') return [x];
  if (node.op !== 'lookup' && node.op !== 'lookupSlope') return [];
  return Array.from(tables.subarray(x.value + 1, x.value + 1 + tables[x.value]), (corner) => sub(y, corner));
}
