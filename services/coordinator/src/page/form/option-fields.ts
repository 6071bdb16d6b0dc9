import type { Field, OptionEntry, OptionTable } from '@waverelax/options';
import { JOB_OPTIONS, type JobOptions } from '@waverelax/options';
import { div, h } from '../common/dom.ts';
import { Refused } from '../common/service.ts';
import { jsonObject, READING_OF_KIND } from './field-text.ts';

type Control = HTMLInputElement | HTMLSelectElement;

const textInput = (placeholder = ''): HTMLInputElement => h('input', { placeholder, spellcheck: false });
const labelled = (label: string, control: Control, className = ''): HTMLElement =>
  h('label', { className }, h('span', {}, label), control);

/** The first choice is the default, so it has no value to send. */
function menu(label: string, choices: readonly string[]): HTMLSelectElement {
  const options = choices.map((choice, k) => h('option', { value: k === 0 ? '' : choice }, choice));
  return h('select', { ariaLabel: label }, ...options);
}

/** The options of a job. What is left empty keeps its default. */
export class OptionFields {
  readonly element: HTMLElement;
  readonly modelName = textInput('where the file has several');
  private readonly readers = new Map<string, () => unknown>();
  private readonly others = textInput('{"method": "radau", "strict": true}');
  private readonly more: HTMLDetailsElement;

  constructor() {
    const usual = div('fields');
    const rare = div('fields');
    const switches: HTMLElement[] = [];
    for (const [name, entry] of Object.entries(JOB_OPTIONS as OptionTable)) {
      if (!entry.field) continue;
      const element = this.add(name, entry, entry.field);
      if (entry.field.usual) usual.append(element);
      else if (entry.kind === 'switch') switches.push(element);
      else rare.append(element);
    }
    rare.append(
      labelled('Class to simulate', this.modelName, 'wide'),
      labelled('Any other options, as JSON', this.others, 'wide'),
      ...switches,
    );
    this.more = h('details', {}, h('summary', {}, 'More options'), rare);
    this.element = div('options', usual, this.more);
  }

  /** Throws `Refused`, and moves the focus to the field at fault. */
  read(): JobOptions {
    const entries = [...this.readers].map(([name, read]) => [name, read()]);
    return { ...Object.fromEntries(entries), ...this.valueOf('Other options', this.others, jsonObject) };
  }

  private add(name: string, { kind, choices }: OptionEntry, { label, placeholder }: Field): HTMLElement {
    if (kind === 'switch') {
      const box = h('input', { type: 'checkbox' });
      this.readers.set(name, () => box.checked || undefined);
      return h('label', { className: 'wide check' }, box, label);
    }
    const { read, wide } = READING_OF_KIND[kind];
    const control = choices ? menu(label, choices) : textInput(placeholder);
    this.readers.set(name, () => this.valueOf(label, control, read));
    return labelled(label, control, wide ? 'wide' : '');
  }

  private valueOf<T>(label: string, control: Control, read: (text: string) => T): T | undefined {
    const text = control.value.trim();
    try {
      return text === '' ? undefined : read(text);
    } catch (error) {
      if (this.more.contains(control)) this.more.open = true;
      control.focus();
      throw new Refused({ title: 'Invalid option', detail: `${label}: ${(error as Error).message}` });
    }
  }
}
