import { ACCELERATIONS, SCHEMES } from '@waverelax/engine/contracts/options';
import { parseQuantity } from '@waverelax/loader/quantity';
import type { JobOptions, ParameterValue } from '../../api.ts';
import { div, h } from '../dom.ts';
import { Refused } from '../service.ts';

interface Field {
  readonly name: keyof JobOptions;
  readonly label: string;
  readonly placeholder?: string;
  readonly choices?: readonly string[];
  readonly wide?: boolean;
  /** Throws a sentence if the text will not do. */
  read(text: string): unknown;
}

function quantity(text: string): number {
  const value = parseQuantity(text);
  if (value === undefined) throw new Error(`${text} is not a number, such as 0.5, 1e-6 or 20n.`);
  return value;
}

/** Splits at spaces and commas, but not inside brackets, as in `T[1, 2]` or `x={1, 2}`. */
function items(text: string): string[] {
  const found = [''];
  let depth = 0;
  for (const character of text) {
    if ('[({'.includes(character)) depth++;
    if ('])}'.includes(character)) depth--;
    if (depth === 0 && /[\s,]/.test(character)) found.push('');
    else found[found.length - 1] += character;
  }
  return found.filter(Boolean);
}

function parameterValue(text: string): ParameterValue {
  if (text === 'true' || text === 'false') return text === 'true';
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

/** `R=1k,2k C=1n` as each name with its values. */
function valueLists(text: string): [string, ParameterValue[]][] {
  const lists: [string, ParameterValue[]][] = [];
  for (const item of items(text.replace(/\s*=\s*/g, '='))) {
    const [, name, value] = /^(?:([^=]+)=)?([^=]+)$/.exec(item) ?? [];
    if (name !== undefined) lists.push([name, []]);
    const current = lists.at(-1);
    if (value === undefined || !current) throw new Error(`${item} is not of the form NAME=VALUE.`);
    current[1].push(parameterValue(value));
  }
  return lists;
}

function singleValues(text: string): Record<string, ParameterValue> {
  const entries = valueLists(text).map(([name, values]) => {
    if (values.length > 1) throw new Error(`${name} has several values. To try each, use Sweep.`);
    return [name, values[0]];
  });
  return Object.fromEntries(entries);
}

const number = (name: Field['name'], label: string, placeholder: string): Field => ({
  name,
  label,
  placeholder,
  read: quantity,
});
const choice = (name: Field['name'], label: string, choices: readonly string[]): Field => ({
  name,
  label,
  choices,
  read: (text) => (text === 'auto' ? undefined : text),
});

const USUAL: readonly Field[] = [
  number('stop', 'Stop time', "the model's"),
  number('interval', 'Output interval', "the model's"),
  number('rtol', 'Relative tolerance', "the model's"),
  number('atol', 'Absolute tolerance', "the model's"),
  choice('method', 'Method', SCHEMES),
  choice('partition', 'Partition', ['auto', 'scalar', 'components']),
  { name: 'signals', label: 'Signals to record', placeholder: 'x[1] v(out) T*', wide: true, read: items },
  { name: 'set', label: 'Parameters', placeholder: 'N=500 R=1k', wide: true, read: singleValues },
];

const RARE: readonly Field[] = [
  number('start', 'Start time', "the model's"),
  number('window', 'Window', 'adapts'),
  number('maxSweeps', 'Most sweeps', 'auto'),
  choice('acceleration', 'Acceleration', ACCELERATIONS),
  number('shards', 'Shards', 'auto'),
  number('slices', 'Time slices', 'auto'),
  number('seed', 'Random seed', 'none: mean values'),
  { name: 'libraryPath', label: 'Library folders among the files', placeholder: 'kit/models', read: items },
  {
    name: 'sweep',
    label: 'Sweep: one job for each value',
    placeholder: 'R=1k,2k,5k',
    wide: true,
    read: (text) => Object.fromEntries(valueLists(text)),
  },
];

function jsonObject(text: string): object {
  const value = JSON.parse(text);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw new Error('It must be an object.');
  return value;
}

type Control = HTMLInputElement | HTMLSelectElement;

const textInput = (placeholder = ''): HTMLInputElement => h('input', { placeholder, spellcheck: false });
const labelled = (label: string, control: Control, className = ''): HTMLElement =>
  h('label', { className }, h('span', {}, label), control);

/** The options of a job. What is left empty keeps its default. */
export class OptionFields {
  readonly element: HTMLElement;
  readonly modelName = textInput('where the file has several');
  private readonly controls = new Map<Field, Control>();
  private readonly verify = h('input', { type: 'checkbox' });
  private readonly others = textInput('{"method": "radau", "strict": true}');
  private readonly more: HTMLDetailsElement;

  constructor() {
    const usual = div('fields', ...USUAL.map((field) => this.add(field)));
    const rare = div(
      'fields',
      ...RARE.map((field) => this.add(field)),
      labelled('Class to simulate', this.modelName, 'wide'),
      labelled('Any other options, as JSON', this.others, 'wide'),
      h('label', { className: 'wide check' }, this.verify, 'Verify against a direct solve'),
    );
    this.more = h('details', {}, h('summary', {}, 'More options'), rare);
    this.element = div('options', usual, this.more);
  }

  /** Throws `Refused`, and moves the focus to the field at fault. */
  read(): JobOptions {
    const entries = [...this.controls].map(([{ name, label, read }, control]) => [
      name,
      this.valueOf(label, control, read),
    ]);
    const others = this.valueOf('Other options', this.others, jsonObject);
    return { ...Object.fromEntries(entries), verify: this.verify.checked || undefined, ...others };
  }

  private add(field: Field): HTMLElement {
    const options = field.choices?.map((name) => h('option', {}, name));
    const control = options ? h('select', { ariaLabel: field.label }, ...options) : textInput(field.placeholder);
    this.controls.set(field, control);
    return labelled(field.label, control, field.wide ? 'wide' : '');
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
