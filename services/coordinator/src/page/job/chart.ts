import uPlot from 'uplot';
import { h } from '../common/dom.ts';
import { significant } from '../common/format.ts';

/** Distinct from each other, and legible on the light and the dark background. */
const PALETTE = ['#3b6fe8', '#e8791e', '#17a374', '#d6458f', '#8b5fe0', '#12a0c4', '#b8960c', '#dd4b40'];

export const colourOf = (index: number): string => PALETTE[index % PALETTE.length];

/** A colour of the style sheet, for drawing on a canvas. */
export const themeColour = (name: string): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** As many digits as it takes to tell the ticks apart. */
function tickLabels(_plot: uPlot, ticks: number[]): string[] {
  const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : 1;
  const largest = Math.max(step, ...ticks.map(Math.abs));
  const digits = Math.min(15, Math.ceil(Math.log10(largest / step)) + 2);
  return ticks.map((tick) => significant(tick, digits));
}

export function axis(settings: uPlot.Axis = {}): uPlot.Axis {
  const font = '11px system-ui, sans-serif';
  return {
    font,
    labelFont: font,
    labelSize: 16,
    size: 26,
    stroke: () => themeColour('muted'),
    grid: { stroke: () => themeColour('grid'), width: 1 },
    ticks: { show: false },
    values: tickLabels,
    ...settings,
  };
}

/** A uPlot that is as wide as its place, and goes with its view. */
export class Chart {
  readonly element: HTMLElement;
  plot?: uPlot;

  constructor(description: string, signal: AbortSignal) {
    this.element = h('div', { className: 'chart', role: 'group', ariaLabel: description });
    const observer = new ResizeObserver(() => this.resize(this.plot?.height ?? 0));
    observer.observe(this.element);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.plot?.redraw(), { signal });
    signal.addEventListener('abort', () => {
      observer.disconnect();
      this.plot?.destroy();
    });
  }

  create(options: Omit<uPlot.Options, 'width'>, data: uPlot.AlignedData): void {
    this.plot?.destroy();
    this.plot = new uPlot({ ...options, width: this.element.clientWidth }, data, this.element);
  }

  resize(height: number): void {
    const width = this.element.clientWidth;
    if (width !== this.plot?.width || height !== this.plot.height) this.plot?.setSize({ width, height });
  }

  /** Shows new data. If the user has zoomed in, the view stays. */
  update(data: uPlot.AlignedData): void {
    if (!this.plot) return;
    const [before] = this.plot.data;
    const { min, max } = this.plot.scales.x;
    const isZoomed = before.length > 2 && (Number(min) > before[0] || Number(max) < before[before.length - 1]);
    this.plot.setData(data, !isZoomed);
    if (isZoomed) this.plot.redraw();
  }
}
