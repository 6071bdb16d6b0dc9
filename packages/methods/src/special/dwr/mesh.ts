/** Step `index` of `count` equal steps over the run. Equal fractions round alike, so shared nodes compare exactly. */
interface Step {
  readonly index: number;
  readonly count: number;
}

/** The steps of one side. Steps 2p and 2p + 1 are always equal, and form patch p. */
export class Mesh {
  /** From the start of the run to its stop. */
  readonly nodes: Float64Array;
  /** The same bits for all steps of one level, which therefore share a factorisation. */
  readonly lengths: Float64Array;

  private constructor(
    private readonly start: number,
    private readonly stop: number,
    private readonly steps: readonly Step[],
  ) {
    this.lengths = Float64Array.from(steps, ({ count }) => (stop - start) / count);
    this.nodes = Float64Array.from([
      ...steps.map(({ index, count }) => start + (stop - start) * (index / count)),
      stop,
    ]);
  }

  static uniform(start: number, stop: number, count: number): Mesh {
    const steps = Array.from({ length: count }, (_, index) => ({ index, count }));
    return new Mesh(start, stop, steps);
  }

  get stepCount(): number {
    return this.steps.length;
  }

  middle(step: number): number {
    return (this.nodes[step] + this.nodes[step + 1]) / 2;
  }

  /** How far through a step a time is. */
  fraction(step: number, time: number): number {
    return (time - this.nodes[step]) / this.lengths[step];
  }

  /** Bisects both steps of every patch that holds a marked step. */
  refined(isMarked: (step: number) => boolean): Mesh {
    const steps = this.steps.flatMap(({ index, count }, step) => {
      if (!isMarked(step) && !isMarked(step ^ 1)) return [{ index, count }];
      return [0, 1].map((half) => ({ index: 2 * index + half, count: 2 * count }));
    });
    return new Mesh(this.start, this.stop, steps);
  }
}

/** The stretch between two nodes that both sides share. Each side has its steps from `first` up to `end` in it. */
export interface MacroStep {
  readonly from: number;
  readonly to: number;
  readonly first: readonly number[];
  readonly end: readonly number[];
}

export function macroSteps([a, b]: readonly Mesh[]): MacroStep[] {
  const steps: MacroStep[] = [];
  for (let first = [0, 0]; first[0] < a.stepCount; ) {
    const end = [first[0] + 1, first[1] + 1];
    while (a.nodes[end[0]] !== b.nodes[end[1]]) end[a.nodes[end[0]] < b.nodes[end[1]] ? 0 : 1]++;
    steps.push({ from: a.nodes[first[0]], to: a.nodes[end[0]], first, end });
    first = end;
  }
  return steps;
}

export interface QuadraturePoint {
  readonly time: number;
  readonly weight: number;
  /** The step of each side that holds it. */
  readonly steps: readonly number[];
}

const GAUSS_OFFSET = 0.5 / Math.sqrt(3);

/** Two Gauss points between each node or breakpoint and the next, so that no integrand has a jump between them. */
export function quadraturePoints(meshes: readonly Mesh[], nextBreakpoint: (time: number) => number): QuadraturePoint[] {
  const points: QuadraturePoint[] = [];
  let steps = [0, 0];
  for (let from = meshes[0].nodes[0]; steps[0] < meshes[0].stepCount; ) {
    const ends = meshes.map((mesh, side) => mesh.nodes[steps[side] + 1]);
    const to = Math.min(...ends, nextBreakpoint(from));
    for (const offset of [-GAUSS_OFFSET, GAUSS_OFFSET]) {
      points.push({ time: from + (0.5 + offset) * (to - from), weight: (to - from) / 2, steps });
    }
    steps = steps.map((step, side) => step + Number(ends[side] === to));
    from = to;
  }
  return points;
}
