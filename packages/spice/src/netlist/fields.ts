import { type Card, fault, type Place } from './card.ts';
import { type Formula, parseFormula } from './formula.ts';
import { scanNumber } from './number.ts';

/** A word of a card, or a whole expression in braces or quotes. */
export interface Field extends Place {
  readonly text: string;
  /** Whether an equals sign follows. */
  readonly isKey: boolean;
}

const SEPARATORS = /[\s,()=]*/y;
const WORD = /[^\s,()={']+/y;
const EQUALS = /\s*=(?!=)/y;

function skip(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
}

function fieldEnd(card: Card, start: number): number {
  const { text } = card;
  if (text[start] === "'" || text[start] === '"') {
    const closing = text.indexOf(text[start], start + 1);
    if (closing < 0) throw fault('syntax', 'This quote is never closed', { card, start });
    return closing + 1;
  }
  if (text[start] !== '{') return skip(WORD, text, start);
  for (let depth = 0, k = start; k < text.length; k++) {
    if (text[k] === '{') depth++;
    else if (text[k] === '}' && --depth === 0) return k + 1;
  }
  throw fault('syntax', 'This brace is never closed', { card, start });
}

/** Reads a card from left to right. As in every SPICE, commas, brackets and equals signs only separate fields. */
export class Fields {
  /** The field that comes next. */
  next: Field | undefined;
  readonly card: Card;
  private readonly maxDepth: number;

  constructor(card: Card, maxDepth: number) {
    this.card = card;
    this.maxDepth = maxDepth;
    this.moveTo(0);
  }

  /** Where the next field is, or should be. */
  get place(): Place {
    return this.next ?? { card: this.card, start: this.card.text.trimEnd().length };
  }

  moveTo(position: number): void {
    const { card } = this;
    const start = skip(SEPARATORS, card.text, position);
    if (start >= card.text.length) {
      this.next = undefined;
      return;
    }
    const end = fieldEnd(card, start);
    this.next = { card, start, text: card.text.slice(start, end), isKey: skip(EQUALS, card.text, end) > end };
  }

  take(what: string): Field {
    const field = this.next;
    if (!field) throw fault('syntax', `Expected ${what}`, this.place);
    this.moveTo(field.start + field.text.length);
    return field;
  }

  accept(word: string): boolean {
    const found = this.next?.text === word;
    if (found) this.take(word);
    return found;
  }

  /** Names of nodes or devices. */
  names(count: number, what: string): string[] {
    const names: string[] = [];
    while (names.length < count) {
      if (this.next?.isKey) throw fault('syntax', `Expected ${what}`, this.place);
      names.push(this.take(what).text);
    }
    return names;
  }

  /** All fields up to the first `name=value`. */
  positional(): Field[] {
    const fields: Field[] = [];
    while (this.next && !this.next.isKey && !this.next.text.startsWith('params:')) fields.push(this.take('a name'));
    if (this.next?.text.startsWith('params:')) this.moveTo(this.next.start + 'params:'.length);
    return fields;
  }

  /** Whether the next field is a number or a bracketed expression. */
  atLiteral(): boolean {
    const text = this.next?.text;
    return text !== undefined && (`{'"`.includes(text[0]) || scanNumber(text, 0) !== undefined);
  }

  /** One field as a value. An expression without braces may hold spaces only inside its brackets. */
  value(what: string): Formula {
    const { card, start, text } = this.take(what);
    const number = scanNumber(text, 0);
    // SPICE drops whatever follows a number, such as the 7 of 4k7 or the unit of 1v/us.
    if (number && !/[-+*/^]/.test(text[number.end] ?? '')) return { card, start, kind: 'number', value: number.value };

    const limit = this.bracketedEnd(start, start + text.length);
    const { formula, end } = parseFormula({ card, start }, limit, this.maxDepth);
    if (end < limit) throw fault('syntax', `Expected ${what}, not ${text}`, { card, start });
    this.moveTo(end);
    return formula;
  }

  skipValue(): void {
    const { start, text } = this.take('a value');
    this.moveTo(this.bracketedEnd(start, start + text.length));
  }

  /** The longest expression after the field `key`, spaces and all. */
  formulaAfter(key: Field): Formula {
    return this.formulaAt(skip(EQUALS, this.card.text, key.start + key.text.length));
  }

  formulaAt(start: number): Formula {
    const { formula, end } = parseFormula({ card: this.card, start }, this.card.text.length, this.maxDepth);
    this.moveTo(end);
    return formula;
  }

  /** The rest of the card as `name = expression` pairs. */
  definitions(): Map<string, Formula> {
    const definitions = new Map<string, Formula>();
    while (this.next) {
      const key = this.take('a name');
      definitions.set(key.text, this.formulaAfter(key));
    }
    return definitions;
  }

  /** Extends a field over the brackets that touch it, as in `2*(a + b)`. */
  private bracketedEnd(start: number, end: number): number {
    const { text } = this.card;
    if (text[end] !== '(' || `{'"`.includes(text[start])) return end;
    let k = end;
    for (let depth = 0; k < text.length && (depth > 0 || !/[\s,)]/.test(text[k])); k++) {
      if (text[k] === '(') depth++;
      else if (text[k] === ')') depth--;
    }
    return k;
  }
}
