import type { Job, JobPage, WorkerList } from '../contracts/api.ts';
import { button, coalesced, div, fill, h, setText, span } from './common/dom.ts';
import { assignments, moment, percent, plural } from './common/format.ts';
import { requestJson } from './common/service.ts';

const POLL_MS = 1500;
const PAGE_SIZE = 50;

function workerRow({ id, state, reason, busy, threads, tasks }: WorkerList['workers'][number]): HTMLElement {
  const load = h('progress', { max: threads, value: busy, ariaLabel: `${busy} of ${plural(threads, 'thread')} busy` });
  const note = state === 'ready' ? plural(tasks, 'task') : state;
  return h('li', { title: id }, span('name', id), span('muted', note), load, reason && span('reason bad', reason));
}

/** The jobs and the workers, kept up to date. */
export class Sidebar {
  readonly element: HTMLElement;
  readonly refresh = coalesced(100, () => this.load());
  private readonly jobList = h('ul', { className: 'jobs' });
  private readonly workerList = h('ul', { className: 'workers' });
  private readonly noJobs = h('p', { className: 'muted', hidden: true }, 'No jobs yet.');
  private readonly offline = h('p', { className: 'bad', role: 'status' });
  private readonly older = button('Show older', () => this.showOlder(), 'quiet');
  /** Links are kept between refreshes, so that the keyboard's focus stays where it is. */
  private links = new Map<string, HTMLAnchorElement>();
  private pages = 1;
  private current?: string;

  constructor() {
    this.older.hidden = true;
    this.element = h(
      'aside',
      {},
      div('brand', h('img', { src: 'icon.svg', alt: '' }), 'waverelax'),
      h('a', { href: '#/new', className: 'button primary' }, 'New job'),
      this.offline,
      h('nav', { ariaLabel: 'Jobs' }, h('h2', {}, 'Jobs'), this.noJobs, this.jobList, this.older),
      h('section', { ariaLabel: 'Workers' }, h('h2', {}, 'Workers'), this.workerList),
    );
    setInterval(() => document.hidden || this.refresh(), POLL_MS);
  }

  select(id: string | undefined): void {
    this.current = id;
    for (const [other, link] of this.links) link.ariaCurrent = other === id ? 'page' : null;
    this.refresh();
  }

  private showOlder(): void {
    this.pages++;
    this.refresh();
  }

  private async load(): Promise<void> {
    try {
      const jobs: Job[] = [];
      let cursor: string | undefined;
      for (let count = 0; count === 0 || (cursor && count < this.pages); count++) {
        const page = await requestJson<JobPage>(`jobs?limit=${PAGE_SIZE}${cursor ? `&cursor=${cursor}` : ''}`);
        jobs.push(...page.jobs);
        cursor = page.next;
      }
      this.showJobs(jobs);
      this.older.hidden = cursor === undefined;
      const { workers } = await requestJson<WorkerList>('workers');
      fill(this.workerList, ...workers.map(workerRow), workers.length === 0 && h('li', {}, 'None is connected.'));
      setText(this.offline, '');
    } catch {
      setText(this.offline, 'The service does not answer. Trying again.');
    }
  }

  private showJobs(jobs: readonly Job[]): void {
    const focused = document.activeElement;
    const before = [...this.links.keys()].join();
    this.links = new Map(jobs.map((job) => [job.id, this.linkTo(job)]));
    this.noJobs.hidden = jobs.length > 0;
    if ([...this.links.keys()].join() === before) return;
    fill(this.jobList, ...[...this.links.values()].map((link) => h('li', {}, link)));
    if (focused instanceof HTMLElement && this.jobList.contains(focused)) focused.focus();
  }

  private linkTo(job: Job): HTMLAnchorElement {
    const link = this.links.get(job.id) ?? h('a', { href: `#/jobs/${job.id}` });
    const state = job.status === 'running' ? `running, ${percent(job.progress)}` : job.status;
    const note = `${state} · ${assignments(job.parameters) || moment(job.createdAt)}`;
    link.ariaCurrent = job.id === this.current ? 'page' : null;
    if (link.textContent !== job.name + note) {
      fill(link, span(`dot ${job.status}`), span('name', job.name), span('note muted', note));
    }
    return link;
  }
}
