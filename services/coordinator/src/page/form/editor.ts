import { div, fill, h } from '../common/dom.ts';

const PLACEHOLDER = 'Paste a Modelica model or a SPICE netlist here, or drop its files anywhere on the page.';

/** A text area with line numbers, which can point at a line. */
export class Editor {
  readonly area = h('textarea', {
    ariaLabel: 'Model source',
    spellcheck: false,
    wrap: 'off',
    placeholder: PLACEHOLDER,
  });
  private readonly gutter = h('pre', { className: 'gutter', ariaHidden: 'true' });
  readonly element = div('editor', this.gutter, this.area);
  private faultyLine?: number;

  constructor() {
    this.area.addEventListener('input', () => this.clearMark());
    this.area.addEventListener('scroll', () => this.number());
    new ResizeObserver(() => this.number()).observe(this.area);
  }

  show(text: string): void {
    Object.assign(this.area, { value: text, disabled: false, placeholder: PLACEHOLDER });
    this.area.scrollTo(0, 0);
    this.clearMark();
  }

  /** For a file that is sent as it is. */
  showInstead(note: string): void {
    this.show('');
    Object.assign(this.area, { disabled: true, placeholder: note });
  }

  pointAt(line: number, column: number): void {
    const linesBefore = this.area.value.split('\n', line - 1);
    const offset = linesBefore.reduce((sum, text) => sum + text.length + 1, 0) + column - 1;
    this.faultyLine = line;
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(offset, offset);
    this.area.scrollTop = line * this.lineHeight() - this.area.clientHeight / 2;
    this.number();
  }

  clearMark(): void {
    this.faultyLine = undefined;
    this.number();
  }

  private lineHeight(): number {
    return Number.parseFloat(getComputedStyle(this.area).lineHeight);
  }

  /** Only the visible lines are numbered, so a large netlist costs no more than a small one. */
  private number(): void {
    if (!this.area.isConnected) return;
    const { value, scrollTop, clientHeight } = this.area;
    const height = this.lineHeight();
    const above = Math.floor(scrollTop / height);
    const last = value.split('\n', above + Math.ceil(clientHeight / height) + 1).length;
    const lines = Array.from({ length: Math.max(0, last - above) }, (_, index) => above + index + 1);
    fill(this.gutter, ...lines.map((line) => div(line === this.faultyLine ? 'faulty' : '', String(line))));
    this.gutter.style.translate = `0 ${above * height - scrollTop}px`;
  }
}
