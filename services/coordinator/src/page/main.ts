import { button, fill, h } from './common/dom.ts';
import { JobForm } from './form/job-form.ts';
import { JobView } from './job/job-view.ts';
import { Sidebar } from './sidebar.ts';

const main = h('main', { tabIndex: -1 });
const sidebar = new Sidebar();
// One form lives as long as the page, so a model is still there to be edited after its job has been looked at.
const form = new JobForm();
let leaving = new AbortController();

function route(): void {
  leaving.abort();
  leaving = new AbortController();
  const id = /^#\/jobs\/([\w-]+)$/.exec(location.hash)?.[1];
  document.title = 'waverelax';
  sidebar.select(id);
  fill(main, id === undefined ? form.element : new JobView(id, leaving.signal, sidebar.refresh).element);
}

const holdsFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;

addEventListener('dragover', (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.add('dropping');
});
addEventListener('dragleave', () => document.body.classList.remove('dropping'));
addEventListener('drop', (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove('dropping');
  location.hash = '#/new';
  void form.takeFiles([...(event.dataTransfer?.files ?? [])]);
});
addEventListener('hashchange', () => {
  route();
  main.focus();
});

const skip = button('Skip to the content', () => main.focus(), 'skip');
fill(document.body, skip, sidebar.element, main);
route();
