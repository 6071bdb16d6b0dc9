import type { ExampleList, Job, Study } from '../../contracts/api.ts';
import { button, card, div, fill, h, span, symbolButton } from '../common/dom.ts';
import { faultPanel } from '../common/fault.ts';
import { faultOf, Refused, requestJson } from '../common/service.ts';
import { Editor } from './editor.ts';
import { OptionFields } from './option-fields.ts';

const LARGEST_EDITED_BYTES = 2_000_000;
/** No extension, so that the service goes by the content. */
const PASTED_NAME = 'model';

const isTable = (file: File): boolean => /\.(csv|tsv)$/i.test(file.name);
const isModel = (file: File): boolean => /\.(mo|cir|ckt|net|sp|spi|spice|cdl|fmu|ssp|ssd)$/i.test(file.name);

/** Only the service decodes other encodings, so a file that is not plain UTF-8 is sent unopened. */
async function editableText(file: File): Promise<string | undefined> {
  if (file.size > LARGEST_EDITED_BYTES) return undefined;
  const text = await file.text();
  return text.includes('\0') || text.includes('\ufffd') ? undefined : text;
}

/** The view in which a job is put together and submitted. */
export class JobForm {
  readonly element: HTMLFormElement;
  private readonly editor = new Editor();
  private readonly options = new OptionFields();
  private readonly examples = h('select', { ariaLabel: 'Example' }, h('option', { value: '' }, 'Pick an example…'));
  private readonly chips = div('chips');
  private readonly faults = div('');
  private readonly submitButton = h('button', { className: 'primary' }, 'Run');
  private name = PASTED_NAME;
  /** The model, when it is not in the editor. */
  private unopened?: File;
  private attached: File[] = [];

  constructor() {
    const picker = h('input', { type: 'file', multiple: true, hidden: true });
    picker.onchange = async () => {
      await this.takeFiles([...(picker.files ?? [])]);
      picker.value = '';
    };
    const sources = div(
      'actions',
      this.examples,
      button('Open files…', () => picker.click()),
      picker,
    );
    const run = div('actions run', span('muted', 'Ctrl+Enter'), this.submitButton);
    this.element = h(
      'form',
      { className: 'view' },
      div('title', h('h1', {}, 'New job'), run),
      this.faults,
      div(
        'compose',
        card('Model', sources, this.editor.element, this.chips),
        card('Options', undefined, this.options.element),
      ),
    );
    this.element.onsubmit = (event) => {
      event.preventDefault();
      void this.submit();
    };
    this.element.onkeydown = (event) => {
      if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) this.element.requestSubmit();
    };
    this.editor.area.addEventListener('beforeinput', () => this.forgetNameIfReplaced());
    this.loadExamples().catch((thrown) => fill(this.faults, faultPanel(faultOf(thrown))));
  }

  /** The first that looks like a model becomes the model. The others go with it, as includes or input tables. */
  async takeFiles(files: readonly File[]): Promise<void> {
    const hasModel = this.unopened !== undefined || this.editor.area.value !== '';
    const model = files.find(isModel) ?? (hasModel ? undefined : files.find((file) => !isTable(file)));
    if (model) this.setModel(model.name, (await editableText(model)) ?? model);
    const kept = this.attached.filter((old) => !files.some((file) => file.name === old.name));
    this.attached = [...kept, ...files.filter((file) => file !== model)];
    this.showFiles();
  }

  private async loadExamples(): Promise<void> {
    const { examples } = await requestJson<ExampleList>('examples');
    this.examples.append(...examples.map(({ file }) => h('option', {}, file)));
    this.examples.onchange = () => {
      const example = examples[this.examples.selectedIndex - 1];
      if (!example) return;
      this.attached = [];
      this.setModel(example.file, example.source);
      this.examples.value = example.file;
    };
  }

  private setModel(name: string, content: string | File): void {
    this.name = name;
    this.unopened = typeof content === 'string' ? undefined : content;
    if (typeof content === 'string') this.editor.show(content);
    else this.editor.showInstead(`${name} is large, binary or not UTF-8, so it is sent as it is.`);
    this.examples.value = '';
    fill(this.faults);
    this.showFiles();
  }

  /** A netlist pasted over Cells.mo must not be read as Modelica. */
  private forgetNameIfReplaced(): void {
    const { selectionStart, selectionEnd, value } = this.editor.area;
    if (selectionEnd - selectionStart < value.length) return;
    this.name = PASTED_NAME;
    this.examples.value = '';
    this.showFiles();
  }

  private showFiles(): void {
    const chip = (name: string, role: string, remove: () => void): HTMLElement =>
      span('chip', name, span('muted', role), symbolButton('×', `Remove ${name}`, remove));
    const detach = (file: File): void => {
      this.attached = this.attached.filter((other) => other !== file);
      this.showFiles();
    };
    fill(
      this.chips,
      (this.name !== PASTED_NAME || !!this.unopened) && chip(this.name, 'model', () => this.setModel(PASTED_NAME, '')),
      ...this.attached.map((file) => chip(file.name, isTable(file) ? 'input' : 'included', () => detach(file))),
    );
  }

  private formData(): FormData {
    const source = this.editor.area.value;
    if (!this.unopened && source.trim() === '') {
      this.editor.area.focus();
      throw new Refused({ title: 'There is no model', detail: 'Paste one, open a file or pick an example.' });
    }
    const inputs = this.attached.filter(isTable).map((file) => file.name);
    const className = this.options.modelName.value.trim();
    const data = new FormData();
    data.append('model', this.unopened ?? new Blob([source]), this.name);
    data.append('options', JSON.stringify({ inputs: inputs.length > 0 ? inputs : undefined, ...this.options.read() }));
    if (className) data.append('name', className);
    for (const file of this.attached) data.append('files', file);
    return data;
  }

  private async submit(): Promise<void> {
    if (this.submitButton.ariaBusy) return;
    Object.assign(this.submitButton, { ariaBusy: 'true', textContent: 'Checking…' });
    fill(this.faults);
    this.editor.clearMark();
    try {
      const accepted = await requestJson<Job | Study>('jobs', { method: 'POST', body: this.formData() });
      location.hash = `#/jobs/${'jobs' in accepted ? accepted.jobs[0].id : accepted.id}`;
    } catch (thrown) {
      const fault = faultOf(thrown);
      fill(this.faults, faultPanel(fault));
      scrollTo(0, 0);
      if (fault.file === this.name && !this.unopened) this.editor.pointAt(fault.line ?? 1, fault.column ?? 1);
    } finally {
      Object.assign(this.submitButton, { ariaBusy: null, textContent: 'Run' });
    }
  }
}
