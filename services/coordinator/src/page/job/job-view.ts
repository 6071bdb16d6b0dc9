import type { PlanSummary } from '@waverelax/engine';
import type { Job, JobEvent, SignalList, SubmittedModel } from '../../contracts/api.ts';
import { confirmDeletion } from '../common/dialogs.ts';
import { button, card, coalesced, div, fill, h, setText, span } from '../common/dom.ts';
import { faultPanel } from '../common/fault.ts';
import { assignments, percent } from '../common/format.ts';
import { download, faultOf, followJob, Refused, request, requestJson } from '../common/service.ts';
import { Convergence } from './convergence.ts';
import { partitionCard } from './partition.ts';
import { decisionItems, figures, type Tally } from './summary.ts';
import { Timeline } from './timeline.ts';
import { Waveforms } from './waveforms.ts';

const FORMATS = { csv: 'CSV', json: 'JSON', raw: 'SPICE raw', pb: 'Protobuf', svg: 'SVG plot' };

/** One job, live. A job that has ended replays its events, so it is shown by the same code. */
export class JobView {
  readonly element: HTMLElement;
  private readonly title = h('h1');
  private readonly status = h('span', { role: 'status' });
  private readonly bar = h('progress', { ariaLabel: 'Progress' });
  private readonly waiting = h('p', { className: 'notice', role: 'status' });
  private readonly faults = div('');
  private readonly figures = h('dl', { className: 'figures' });
  private readonly decisions = h('ul', { className: 'decisions scroll' });
  private readonly partition = div('');
  private readonly cancelButton = button('Cancel', () => this.act(() => this.cancel()));
  private readonly downloads: HTMLElement;
  private readonly details: HTMLElement;
  private readonly waveforms: Waveforms;
  private readonly convergence: Convergence;
  private readonly timeline: Timeline;
  private readonly redraw = coalesced(200, () => this.draw());
  private readonly tally: Tally = { windows: 0, sweeps: 0, decisions: [], warnings: new Set() };
  private job?: Job;
  private plan?: PlanSummary;
  private progress = 0;

  constructor(
    private readonly id: string,
    private readonly signal: AbortSignal,
    private readonly onStatus: () => void,
  ) {
    this.waveforms = new Waveforms(id, signal);
    this.convergence = new Convergence(signal);
    this.timeline = new Timeline(signal);
    const options = Object.entries(FORMATS).map(([value, name]) => h('option', { value }, name));
    const format = h('select', { ariaLabel: 'Download format' }, ...options);
    const save = () => this.act(() => download(`jobs/${id}/results?format=${format.value}`));
    this.downloads = div('joined', format, button('Download', save));
    const remove = button('Delete', () => this.act(() => this.remove()));
    const decisions = card('Decisions', undefined, this.decisions);
    const panels = div('panels', this.convergence.element, this.timeline.element, this.partition, decisions);
    this.details = div('view', this.figures, this.waveforms.element, panels);
    const header = div('title', this.title, this.status, div('actions', this.cancelButton, this.downloads, remove));
    this.element = div('view', header, this.bar, this.waiting, this.faults, this.details);
    for (const element of [this.details, this.downloads, this.cancelButton, this.bar]) element.hidden = true;
    void this.act(() => this.follow());
  }

  private async act(action: () => Promise<void>): Promise<void> {
    try {
      await action();
    } catch (thrown) {
      if (!this.signal.aborted) fill(this.faults, faultPanel(faultOf(thrown)));
    }
  }

  private async cancel(): Promise<void> {
    await request(`jobs/${this.id}/cancel`, { method: 'POST' });
  }

  private async remove(): Promise<void> {
    if (!(await confirmDeletion(this.job?.name ?? 'The job'))) return;
    await request(`jobs/${this.id}`, { method: 'DELETE' });
    location.hash = '#/new';
  }

  private async follow(): Promise<void> {
    for await (const event of followJob(this.id, this.signal)) {
      this.take(event);
      if ('job' in event) await this.loadPlan();
      this.redraw();
    }
    await this.showError();
  }

  private take(event: JobEvent): void {
    if ('job' in event) {
      this.job = event.job;
      this.progress = Math.max(this.progress, event.job.progress);
      this.onStatus();
    } else if (event.type === 'window') {
      this.tally.windows++;
      this.progress = Math.max(this.progress, event.progress);
    } else if (event.type === 'sweep') {
      this.tally.sweeps++;
      this.convergence.add(event);
    } else if (event.type === 'task') {
      this.timeline.add(event);
    } else if (event.type === 'decision') {
      this.tally.decisions.push(event.decision);
    } else if (event.type === 'warning') {
      this.tally.warnings.add(event.warning);
    }
    if (this.plan && (event.type === 'end' || (event.type === 'window' && !this.job?.endedAt)))
      this.waveforms.refresh();
  }

  /** A waiting job is planned again for the workers that it starts with, so this follows each change of status. */
  private async loadPlan(): Promise<void> {
    const { id, signal } = this;
    const isFirst = !this.plan;
    try {
      const [plan, { signals }] = await Promise.all([
        requestJson<PlanSummary>(`jobs/${id}/plan`, { signal }),
        requestJson<SignalList>(`jobs/${id}/signals`, { signal }),
      ]);
      this.plan = plan;
      this.details.hidden = this.downloads.hidden = false;
      fill(this.partition, partitionCard(plan));
      if (isFirst) this.waveforms.offer(signals);
    } catch (thrown) {
      // A conflict says that there is no plan yet. A lost connection brings another status when it is back.
      if (thrown instanceof Refused && thrown.fault.code !== 'conflict') throw thrown;
    }
  }

  private async showError(): Promise<void> {
    const error = this.job?.error;
    if (!error) return;
    const model = error.file === undefined ? undefined : await requestJson<SubmittedModel>(`jobs/${this.id}/model`);
    fill(this.faults, faultPanel(error, model?.file === error.file ? model?.source : undefined));
  }

  private draw(): void {
    const { job, plan, tally } = this;
    if (!job || this.signal.aborted) return;
    const isOpen = job.status === 'queued' || job.status === 'running';
    const isPartial = job.status !== 'succeeded' && (this.progress > 0 || job.status === 'running');
    document.title = `${job.name} · waverelax`;
    fill(this.title, job.name, job.parameters && span('muted', ` ${assignments(job.parameters)}`));
    this.status.className = `pill ${job.status}`;
    setText(this.status, isPartial ? `${job.status} · ${percent(this.progress)}` : job.status);
    setText(this.waiting, job.waitingFor ?? (isOpen && !plan ? 'Reading and planning the model.' : ''));
    this.bar.value = this.progress;
    this.bar.hidden = this.cancelButton.hidden = !isOpen;
    fill(this.figures, ...figures(job, plan, tally));
    fill(this.decisions, ...decisionItems(job, plan, tally));
    this.convergence.draw();
    this.timeline.draw();
  }
}
