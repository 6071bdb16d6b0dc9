import type { RunEvent } from '@waverelax/engine';
import type uPlot from 'uplot';
import { card, div, h, setText, span } from '../common/dom.ts';
import { plural } from '../common/format.ts';
import { axis, Chart, colourOf, themeColour } from './chart.ts';

/** A logarithmic axis has no place for zero or infinity, so changes are drawn within these. */
const [LEAST, GREATEST] = [1e-4, 1e12];
const MOST_FAINT_LINES = 300;
const WHOLE_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000];

type Sweep = Extract<RunEvent, { type: 'sweep' }>;

/** One try at a window: the base 10 logarithm of the change in each of its sweeps. */
interface Descent {
  readonly window: number;
  readonly decades: number[];
  lastSweep: number;
}

/** How far the waveforms moved in each sweep: a faint line for each window, and a bold one for the chosen window. */
export class Convergence {
  readonly element: HTMLElement;
  private readonly chart: Chart;
  private readonly note = span('muted');
  private readonly slider = h('input', { type: 'range', max: '0', hidden: true, ariaLabel: 'Window to show in bold' });
  private readonly empty = h('p', { className: 'empty' }, 'No window has needed a second sweep.');
  private readonly descents: Descent[] = [];
  private readonly latestOfWindow = new Map<number, Descent>();
  private mostSweeps = 2;
  private highest = 1;
  private lowest = -1;

  constructor(signal: AbortSignal) {
    this.chart = new Chart('Plot of the change in each sweep of each window', signal);
    this.slider.oninput = () => this.draw();
    this.element = card('Convergence', div('actions', this.note, this.slider), this.empty, this.chart.element);
  }

  add({ window, sweep, change }: Sweep): void {
    let descent = this.latestOfWindow.get(window);
    if (!descent && change === 0) return;
    // A window that is cut short and tried again counts its sweeps afresh.
    if (!descent || sweep < descent.lastSweep) {
      descent = { window, decades: [], lastSweep: sweep };
      this.latestOfWindow.set(window, descent);
      this.descents.push(descent);
    }
    // JSON carries an infinite change as null.
    const decade = Math.log10(Math.min(Math.max(change ?? GREATEST, LEAST), GREATEST));
    descent.lastSweep = sweep;
    this.mostSweeps = Math.max(this.mostSweeps, descent.decades.push(decade));
    this.highest = Math.max(this.highest, decade);
    this.lowest = Math.min(this.lowest, decade);
  }

  draw(): void {
    const { slider, descents } = this;
    if (descents.length === 0) return;
    const followsTheRun = slider.value === slider.max;
    slider.max = String(descents.length - 1);
    if (followsTheRun) slider.value = slider.max;
    const { window, decades } = descents[slider.valueAsNumber];
    slider.ariaValueText = `Window ${window}: ${plural(decades.length, 'sweep')}`;
    slider.hidden = descents.length === 1;
    setText(this.note, slider.ariaValueText);
    this.empty.hidden = true;
    const data: uPlot.AlignedData = [decades.map((_, index) => index + 1), [...decades]];
    if (this.chart.plot) this.chart.plot.setData(data);
    else this.chart.create(this.options(), data);
  }

  /** The other windows, and a dashed line at the tolerance. */
  private drawBackground(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const stride = Math.ceil(this.descents.length / MOST_FAINT_LINES);
    ctx.save();
    ctx.lineWidth = devicePixelRatio;
    ctx.strokeStyle = themeColour('muted');
    ctx.globalAlpha = Math.max(0.1, 0.6 / Math.sqrt(this.descents.length));
    for (let index = 0; index < this.descents.length; index += stride) {
      ctx.beginPath();
      for (const [before, decade] of this.descents[index].decades.entries()) {
        ctx.lineTo(plot.valToPos(before + 1, 'x', true), plot.valToPos(decade, 'y', true));
      }
      ctx.stroke();
    }
    const tolerance = Math.round(plot.valToPos(0, 'y', true));
    ctx.globalAlpha = 1;
    ctx.setLineDash([4 * devicePixelRatio, 4 * devicePixelRatio]);
    ctx.beginPath();
    ctx.moveTo(bbox.left, tolerance);
    ctx.lineTo(bbox.left + bbox.width, tolerance);
    ctx.stroke();
    ctx.restore();
  }

  private options(): Omit<uPlot.Options, 'width'> {
    const powers = (_plot: uPlot, ticks: number[]): string[] => ticks.map((tick) => (tick === 0 ? '1' : `1e${tick}`));
    return {
      height: 190,
      pxAlign: false,
      legend: { show: false },
      cursor: { show: false },
      series: [{}, { stroke: colourOf(0), width: 2, points: { show: true, size: 6, fill: colourOf(0) } }],
      scales: {
        x: { time: false, range: () => [0.8, this.mostSweeps + 0.2] },
        y: { range: () => [this.lowest - 0.5, this.highest + 0.5] },
      },
      axes: [
        axis({ label: 'sweep', incrs: WHOLE_STEPS }),
        axis({ label: 'change / tolerance', size: 42, space: 18, incrs: WHOLE_STEPS, values: powers }),
      ],
      hooks: { drawAxes: [(plot) => this.drawBackground(plot)] },
    };
  }
}
