import type uPlot from 'uplot';
import { card, coalesced, div, setText, span, symbolButton } from '../common/dom.ts';
import { significant } from '../common/format.ts';
import { faultOf, requestJson } from '../common/service.ts';
import { axis, Chart, colourOf } from './chart.ts';
import { SignalPicker } from './signal-picker.ts';

const HEIGHT = 290;
const POINTS_A_PIXEL = 4;
const HELP = 'Drag to zoom, double-click to reset';

type Span = readonly [from: number, to: number];

const readout = (_plot: uPlot, value: number | null): string => (value === null ? '' : significant(value, 6));

/** The chosen signals. The service thins them to the width of the plot with their peaks, anew for each zoom. */
export class Waveforms {
  readonly element: HTMLElement;
  readonly refresh = coalesced(250, () => this.load());
  private readonly picker = new SignalPicker(() => this.refresh());
  private readonly chart: Chart;
  private readonly note = span('muted');
  private plotted = '';
  /** The times of all that has converged, and those in view if that is less. */
  private whole: Span = [0, 1];
  private zoom?: Span;

  constructor(
    private readonly job: string,
    private readonly signal: AbortSignal,
  ) {
    this.chart = new Chart('Plot of the chosen signals', signal);
    const tools = div(
      'actions',
      this.note,
      symbolButton('←', 'Earlier', () => this.move(-0.25, 1)),
      symbolButton('→', 'Later', () => this.move(0.25, 1)),
      symbolButton('+', 'Zoom in', () => this.move(0, 0.5)),
      symbolButton('−', 'Zoom out', () => this.move(0, 2)),
      symbolButton('↔', 'Show all', () => this.zoomTo(undefined)),
    );
    this.element = card('Waveforms', tools, div('waveforms', this.chart.element, this.picker.element));
    this.chart.element.ondblclick = () => this.zoomTo(undefined);
  }

  offer(signals: readonly string[]): void {
    this.picker.offer(signals);
  }

  /** Shifts the view by a share of its width, and stretches it about its middle. */
  private move(shift: number, stretch: number): void {
    const [from, to] = this.zoom ?? this.whole;
    const width = (to - from) * stretch;
    const wanted = (from + to - width) / 2 + shift * width;
    const start = Math.max(this.whole[0], Math.min(wanted, this.whole[1] - width));
    this.zoomTo(width < this.whole[1] - this.whole[0] ? [start, start + width] : undefined);
  }

  private zoomTo(zoom: Span | undefined): void {
    this.zoom = zoom;
    this.showSpan();
    this.refresh();
  }

  private showSpan(): void {
    const [min, max] = this.zoom ?? this.whole;
    this.chart.plot?.setScale('x', { min, max });
    setText(this.note, this.zoom ? `${significant(min, 6)} to ${significant(max, 6)}` : HELP);
  }

  private query(names: readonly string[], zoom: Span | undefined): URLSearchParams {
    const points = POINTS_A_PIXEL * Math.max(300, this.chart.element.clientWidth);
    const query = new URLSearchParams({ format: 'json', points: String(points) });
    for (const name of names) query.append('signal', name);
    if (zoom) {
      // A margin, so that lines run to the edges.
      const margin = (zoom[1] - zoom[0]) / 4;
      query.set('from', String(zoom[0] - margin));
      query.set('to', String(zoom[1] + margin));
    }
    return query;
  }

  private async load(): Promise<void> {
    const chosen = new Map(this.picker.chosen);
    const { zoom, signal } = this;
    if (chosen.size === 0) return this.show(chosen, [[]]);
    try {
      const path = `jobs/${this.job}/results?${this.query([...chosen.keys()], zoom)}`;
      const { columns, rows } = await requestJson<{ columns: string[]; rows: number[][] }>(path, { signal });
      const column = (index: number): number[] => rows.map((row) => row[index]);
      if (!zoom && rows.length > 1) this.whole = [rows[0][0], rows[rows.length - 1][0]];
      this.show(chosen, [column(0), ...[...chosen.keys()].map((name) => column(columns.lastIndexOf(name)))]);
    } catch (thrown) {
      setText(this.note, faultOf(thrown).title);
    }
  }

  private show(chosen: ReadonlyMap<string, number>, data: uPlot.AlignedData): void {
    const plotted = JSON.stringify([...chosen]);
    if (plotted === this.plotted) this.chart.plot?.setData(data, false);
    else this.chart.create(this.options(chosen), data);
    this.plotted = plotted;
    this.showSpan();
  }

  private options(chosen: ReadonlyMap<string, number>): Omit<uPlot.Options, 'width'> {
    const series = [...chosen].map(([label, colour]) => ({
      label,
      stroke: colourOf(colour),
      width: 1.6,
      value: readout,
    }));
    const zoomToSelection = (plot: uPlot): void => {
      const { left, width } = plot.select;
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
      if (width > 2) this.zoomTo([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')]);
    };
    return {
      height: HEIGHT,
      pxAlign: false,
      series: [{ label: 'time', value: readout }, ...series],
      scales: { x: { time: false } },
      axes: [axis({ space: 70 }), axis({ size: 56 })],
      cursor: { drag: { setScale: false }, y: false },
      hooks: { setSelect: [zoomToSelection] },
    };
  }
}
