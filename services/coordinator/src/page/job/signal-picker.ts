import { button, div, fill, h, setText, span } from '../common/dom.ts';
import { whole } from '../common/format.ts';
import { colourOf } from './chart.ts';

const MOST_LISTED = 200;
const MOST_CHOSEN = 32;
const CHOSEN_AT_FIRST = 6;

/** Whether a name holds the pieces of a search in order. Spaces and `*` part them. */
function matcher(search: string): (name: string) => boolean {
  const pieces = search.toLowerCase().split(/[\s*]+/);
  return (name) => {
    const text = name.toLowerCase();
    let position = 0;
    return pieces.every((piece) => {
      const found = text.indexOf(piece, position);
      position = found + piece.length;
      return found >= 0;
    });
  };
}

/** A searchable list of a job's signals, of which some are plotted. */
export class SignalPicker {
  readonly element: HTMLElement;
  /** The plotted signals, each with the number of its colour. */
  readonly chosen = new Map<string, number>();
  private readonly search = h('input', { type: 'search', placeholder: 'Search signals', ariaLabel: 'Search signals' });
  private readonly list = div('choices');
  private readonly count = span('muted');
  private signals: readonly string[] = [];
  private listed: string[] = [];

  constructor(private readonly onChange: () => void) {
    this.search.oninput = () => this.showMatches();
    this.search.onkeydown = (event) => {
      if (event.key === 'Enter') this.chooseOnly(this.listed);
    };
    const none = button('Clear', () => this.chooseOnly([]), 'quiet');
    this.element = div('picker', this.search, this.list, div('actions', this.count, none));
  }

  /** Begins with a few signals from all over the model, since neighbours tend to look alike. */
  offer(signals: readonly string[]): void {
    this.signals = signals;
    const count = Math.min(signals.length, CHOSEN_AT_FIRST);
    this.chooseOnly(Array.from({ length: count }, (_, index) => signals[Math.floor((index * signals.length) / count)]));
  }

  private chooseOnly(names: readonly string[]): void {
    this.chosen.clear();
    for (const [colour, name] of names.slice(0, MOST_CHOSEN).entries()) this.chosen.set(name, colour);
    this.showMatches();
    this.onChange();
  }

  private showMatches(): void {
    const search = this.search.value.trim();
    const matches = search ? this.signals.filter(matcher(search)) : this.signals;
    const first = search ? [] : this.chosen.keys();
    this.listed = [...new Set([...first, ...matches.slice(0, MOST_LISTED)])];
    fill(this.list, ...this.listed.map((name) => this.choice(name)));
    setText(this.count, `${search ? `${whole(matches.length)} of ` : ''}${whole(this.signals.length)} recorded`);
  }

  private choice(name: string): HTMLElement {
    const box = h('input', { type: 'checkbox' });
    const paint = (): void => {
      box.checked = this.chosen.has(name);
      box.style.accentColor = colourOf(this.chosen.get(name) ?? 0);
    };
    box.onchange = () => {
      if (!box.checked) this.chosen.delete(name);
      else if (this.chosen.size < MOST_CHOSEN) this.chosen.set(name, this.freeColour());
      else setText(this.count, `At most ${MOST_CHOSEN} at once`);
      paint();
      this.onChange();
    };
    paint();
    return h('label', { className: 'check', title: name }, box, span('name', name));
  }

  private freeColour(): number {
    const taken = new Set(this.chosen.values());
    let colour = 0;
    while (taken.has(colour)) colour++;
    return colour;
  }
}
