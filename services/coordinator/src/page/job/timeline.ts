import type { RunEvent } from '@waverelax/engine';
import type uPlot from 'uplot';
import { card, h, setText, span } from '../common/dom.ts';
import { duration, plural } from '../common/format.ts';
import { axis, Chart, colourOf } from './chart.ts';

const WORKER_HEIGHT = 30;
const [LEAST_HEIGHT, GREATEST_HEIGHT] = [190, 600];
const LONGEST_LABEL = 16;

type Task = Extract<RunEvent, { type: 'task' }>;

/** A worker's tasks, in as many rows as it takes to keep them from overlapping. */
interface Lane {
  readonly worker: string;
  readonly rows: Task[][];
}

const shortened = (name: string): string => (name.length > LONGEST_LABEL ? `…${name.slice(1 - LONGEST_LABEL)}` : name);

/** Which worker had which task when, coloured by shard. */
export class Timeline {
  readonly element: HTMLElement;
  private readonly chart: Chart;
  private readonly note = span('muted');
  private readonly empty = h('p', { className: 'empty' }, 'No tasks.');
  private readonly lanes: Lane[] = [];
  private count = 0;
  private end = 0;
  /** A resumed run counts from zero again, and is drawn after what went before. */
  private offset = 0;
  private latestBeginning = 0;

  constructor(signal: AbortSignal) {
    this.chart = new Chart('Timeline of tasks by worker', signal);
    this.element = card('Tasks', this.note, this.empty, this.chart.element);
  }

  add(task: Task): void {
    // Tasks are told as they end, so none ends before an earlier one began, unless the clock was reset.
    if (task.ended + this.offset < this.latestBeginning) this.offset = this.end;
    const placed = { ...task, began: task.began + this.offset, ended: task.ended + this.offset };
    this.latestBeginning = Math.max(this.latestBeginning, placed.began);
    this.end = Math.max(this.end, placed.ended);
    this.count++;

    const { rows } = this.laneOf(task.worker);
    const row = rows.find((tasks) => tasks[tasks.length - 1].ended <= placed.began);
    if (row) row.push(placed);
    else rows.push([placed]);
  }

  draw(): void {
    if (this.count === 0) return;
    // The bars are drawn by a hook. These points only span the axis.
    const data: uPlot.AlignedData = [
      [0, this.end / 2, this.end],
      [0, 0, 0],
    ];
    this.empty.hidden = true;
    if (this.chart.plot) this.chart.update(data);
    else this.chart.create(this.options(), data);
    this.chart.resize(Math.min(Math.max(WORKER_HEIGHT * this.lanes.length, LEAST_HEIGHT), GREATEST_HEIGHT));
    this.describe(undefined);
  }

  private laneOf(worker: string): Lane {
    const known = this.lanes.find((lane) => lane.worker === worker);
    if (known) return known;
    const lane = { worker, rows: [] };
    this.lanes.push(lane);
    this.lanes.sort((a, b) => a.worker.localeCompare(b.worker, 'en', { numeric: true }));
    return lane;
  }

  private describe(task: Task | undefined): void {
    const text = task
      ? `Shard ${task.shard}, window ${task.window}, sweep ${task.sweep}: ${duration(task.ended - task.began)}`
      : `${plural(this.count, 'task')} on ${plural(this.lanes.length, 'worker')}`;
    setText(this.note, text);
  }

  private taskUnderCursor(plot: uPlot): Task | undefined {
    const { left = -1, top = -1 } = plot.cursor;
    const [time, place] = [plot.posToVal(left, 'x'), plot.posToVal(top, 'y')];
    const rows = this.lanes[Math.floor(place)]?.rows;
    return rows?.[Math.floor((place % 1) * rows.length)]?.find((task) => task.began <= time && time <= task.ended);
  }

  private drawBars(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const laneHeight = bbox.height / this.lanes.length;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    for (const [lane, { rows }] of this.lanes.entries()) {
      const used = Math.min(0.8 * laneHeight, 36 * devicePixelRatio * rows.length);
      const height = used / rows.length;
      for (const [row, tasks] of rows.entries()) {
        const top = bbox.top + (lane + 0.5) * laneHeight - used / 2 + row * height;
        for (const { began, ended, shard } of tasks) {
          const [left, right] = [plot.valToPos(began, 'x', true), plot.valToPos(ended, 'x', true)];
          ctx.fillStyle = colourOf(shard);
          ctx.fillRect(left, top, Math.max(right - left - 0.5, 0.75), Math.max(height - 1, 1));
        }
      }
    }
    ctx.restore();
  }

  private options(): Omit<uPlot.Options, 'width'> {
    const workerAxis = axis({
      size: (_plot, labels) => 14 + 6.5 * Math.max(0, ...(labels ?? []).map((label) => label.length)),
      grid: { show: false },
      splits: () => this.lanes.map((_, lane) => lane + 0.5),
      values: () => this.lanes.map((lane) => shortened(lane.worker)),
    });
    return {
      height: LEAST_HEIGHT,
      legend: { show: false },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: { time: false }, y: { dir: -1, range: () => [0, this.lanes.length] } },
      axes: [axis({ label: 'seconds' }), workerAxis],
      cursor: { y: false, points: { show: false } },
      hooks: {
        draw: [(plot) => this.drawBars(plot)],
        setCursor: [(plot) => this.describe(this.taskUnderCursor(plot))],
      },
    };
  }
}
