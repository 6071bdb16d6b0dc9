import type { RunEvent } from '@waverelax/engine';
import type uPlot from 'uplot';
import { card, h, setText, span } from '../dom.ts';
import { significant } from '../format.ts';
import { axis, Chart, colourOf, themeColour } from './chart.ts';

/** A logarithmic axis has no place for zero or infinity, so changes are drawn within these. */
const [LEAST, GREATEST] = [1e-4, 1e12];
const DESCRIPTION = 'Change per sweep, in tolerances';

type Sweep = Extract<RunEvent, { type: 'sweep' }>;

function drawTolerance(plot: uPlot): void {
  const { ctx, bbox } = plot;
  const y = Math.round(plot.valToPos(0, 'y', true)) + 0.5;
  ctx.save();
  ctx.strokeStyle = themeColour('muted');
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([4 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  ctx.moveTo(bbox.left, y);
  ctx.lineTo(bbox.left + bbox.width, y);
  ctx.stroke();
  ctx.restore();
}

/** How far the waveforms moved in each sweep: a falling line for each window. */
export class Convergence {
  readonly element: HTMLElement;
  private readonly chart: Chart;
  private readonly note = span('muted', DESCRIPTION);
  private readonly empty = h('p', { className: 'empty' }, 'No sweeps. A direct solve needs none.');
  /** The points of the plot, with a gap between one window and the next. */
  private points: (Sweep | undefined)[] = [];
  private readonly windows = new Map<number, Sweep[]>();

  constructor(signal: AbortSignal) {
    this.chart = new Chart('Plot of the change in each sweep of each window', signal);
    this.element = card('Convergence', this.note, this.empty, this.chart.element);
  }

  add(sweep: Sweep): void {
    const sweeps = this.windows.get(sweep.window) ?? [];
    this.windows.set(sweep.window, sweeps);
    sweeps.push(sweep);
  }

  draw(): void {
    if (this.windows.size === 0) return;
    const positions: number[] = [];
    this.points = [];
    for (const [window, sweeps] of [...this.windows].sort(([a], [b]) => a - b)) {
      for (let index = 0; index <= sweeps.length; index++) {
        positions.push(window + index / (sweeps.length + 1));
        this.points.push(sweeps[index]);
      }
    }
    // JSON carries an infinite change as null.
    const decades = this.points.map((point) =>
      point ? Math.log10(Math.min(Math.max(point.change ?? GREATEST, LEAST), GREATEST)) : null,
    );
    this.empty.hidden = true;
    if (this.chart.plot) this.chart.update([positions, decades]);
    else this.chart.create(this.options(), [positions, decades]);
  }

  private options(): Omit<uPlot.Options, 'width'> {
    const describe = ({ cursor }: uPlot): void => {
      const point = this.points[cursor.idx ?? -1];
      const change = point && significant(point.change ?? Infinity, 3);
      setText(this.note, point ? `Window ${point.window}, sweep ${point.sweep}: ${change}` : DESCRIPTION);
    };
    const wholeSteps = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 1e5, 1e6];
    const powers = (_plot: uPlot, ticks: number[]): string[] => ticks.map((tick) => (tick === 0 ? '1' : `1e${tick}`));
    return {
      height: 190,
      legend: { show: false },
      series: [{}, { stroke: colourOf(0), width: 1.2, points: { show: true, size: 4, fill: colourOf(0) } }],
      scales: {
        x: { time: false },
        y: { range: (_plot, min, max) => [Math.min(min, -1) - 0.4, Math.max(max, 1) + 0.4] },
      },
      axes: [axis({ label: 'window', incrs: wholeSteps }), axis({ size: 44, incrs: wholeSteps, values: powers })],
      cursor: { y: false },
      hooks: { drawAxes: [drawTolerance], setCursor: [describe] },
    };
  }
}
