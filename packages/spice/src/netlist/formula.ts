import { type Card, fault, type Place } from './card.ts';
import { scanNumber } from './number.ts';

/** ngspice reads parameters and behavioural sources with two parsers, which differ a little. */
export type Dialect = 'parameter' | 'source';

/** An expression as written. Operators are calls of functions named by their symbols. */
export type Formula = Place &
  (
    | { readonly kind: 'number'; readonly value: number }
    | { readonly kind: 'name'; readonly name: string }
    | { readonly kind: 'call'; readonly name: string; readonly args: readonly Formula[] }
    /** A voltage or current of the circuit, such as v(a, b), i(vdd) or ic(q1). */
    | { readonly kind: 'probe'; readonly quantity: string; readonly names: readonly string[] }
    | { readonly kind: 'ambiguous'; readonly readings: Readonly<Record<Dialect, Formula>> }
    /** Not yet parsed, and perhaps faulty. */
    | { readonly kind: 'deferred'; readonly read: () => Formula }
  );

/** From the loosest binding to the tightest. Longer symbols come before their prefixes. */
const BINARY_LEVELS = [
  ['||', '|'],
  ['&&', '&'],
  ['==', '!=', '<>', '<=', '>=', '<', '>'],
  ['+', '-'],
  ['*', '/', '%'],
];
const SUM_LEVEL = 3;
const EQUALITIES = new Set(['==', '!=', '<>']);
const ORDERINGS = new Set(['<=', '>=', '<', '>']);
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '{': '}', "'": "'", '"': '"' };
const NAME = /[a-z_][\w.#$]*/y;
const PROBE = /(v|i|i[bcdegs])\s*\(\s*([^\s(),]+)(?:\s*[,\s]\s*([^\s(),]+))?\s*\)/y;

class FormulaParser {
  position: number;
  private depth = 0;
  private readonly card: Card;
  private readonly text: string;
  private readonly maxDepth: number;

  constructor({ card, start }: Place, end: number, maxDepth: number) {
    this.card = card;
    this.text = card.text.slice(0, end);
    this.position = start;
    this.maxDepth = maxDepth;
  }

  conditional(): Formula {
    this.descend();
    let result = this.binary(0);
    if (this.accept('?')) {
      const whenTrue = this.conditional();
      this.expect(':');
      result = call('if', [result, whenTrue, this.conditional()], result);
    }
    this.depth--;
    return result;
  }

  private binary(level: number): Formula {
    if (level === BINARY_LEVELS.length) return this.signed();
    if (level === SUM_LEVEL) return this.sum();
    const outerDepth = this.depth;
    const first = this.binary(level + 1);
    const links: Link[] = [];
    for (let symbol = this.acceptAny(level); symbol; symbol = this.acceptAny(level)) {
      this.descend();
      links.push({ symbol, operand: this.binary(level + 1) });
    }
    this.depth = outerDepth;
    return links.length === 0 ? first : chain(first, links);
  }

  /** One node for all terms, so that a long sum is not a deep one. */
  private sum(): Formula {
    const terms = [this.binary(SUM_LEVEL + 1)];
    for (let symbol = this.acceptAny(SUM_LEVEL); symbol; symbol = this.acceptAny(SUM_LEVEL)) {
      const term = this.binary(SUM_LEVEL + 1);
      terms.push(symbol === '-' ? call('-', [term], term) : term);
    }
    return terms.length === 1 ? terms[0] : call('+', terms, terms[0]);
  }

  private signed(): Formula {
    return this.prefixed(() => this.power());
  }

  private prefixed(operand: () => Formula): Formula {
    const place = this.here();
    const symbol = ['-', '+', '!', '~'].find((candidate) => this.accept(candidate));
    if (!symbol) return operand();
    this.descend();
    const result = call(symbol, [this.prefixed(operand)], place);
    this.depth--;
    return result;
  }

  private power(): Formula {
    const outerDepth = this.depth;
    let base = this.primary();
    while (this.accept('**') || this.accept('^')) {
      this.descend();
      base = call('^', [base, this.prefixed(() => this.primary())], base);
    }
    this.depth = outerDepth;
    return base;
  }

  private primary(): Formula {
    const place = this.here();
    const closer = CLOSERS[this.text[this.position]];
    if (closer) {
      this.position++;
      const inner = this.conditional();
      this.expect(closer);
      return inner;
    }
    const number = scanNumber(this.text, this.position);
    if (number) {
      this.position = number.end;
      return { ...place, kind: 'number', value: number.value };
    }
    const probe = this.match(PROBE);
    if (probe) return { ...place, kind: 'probe', quantity: probe[1], names: probe.slice(2).filter(Boolean) };
    const name = this.match(NAME)?.[0];
    if (!name) throw fault('syntax', 'Expected a number, a name or a bracket', place);
    return this.accept('(') ? call(name, this.argumentList(), place) : { ...place, kind: 'name', name };
  }

  private argumentList(): Formula[] {
    const args: Formula[] = [];
    if (this.accept(')')) return args;
    do args.push(this.conditional());
    while (this.accept(','));
    this.expect(')');
    return args;
  }

  private descend(): void {
    if (++this.depth > this.maxDepth) throw fault('limit-exceeded', 'The expression is nested too deeply', this.here());
  }

  private here(): Place {
    while (this.text[this.position] <= ' ') this.position++;
    return { card: this.card, start: this.position };
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  private accept(symbol: string): boolean {
    const found = this.text.startsWith(symbol, this.here().start);
    if (found) this.position += symbol.length;
    return found;
  }

  private acceptAny(level: number): string | undefined {
    return BINARY_LEVELS[level].find((symbol) => this.accept(symbol));
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) throw fault('syntax', `Expected ${symbol}`, this.here());
  }
}

function call(name: string, args: readonly Formula[], { card, start }: Place): Formula {
  return { card, start, kind: 'call', name, args };
}

/** An operator with the operand after it. */
interface Link {
  readonly symbol: string;
  readonly operand: Formula;
}

const fromTheLeft = (first: Formula, links: readonly Link[]): Formula =>
  links.reduce((left, { symbol, operand }) => call(symbol, [left, operand], left), first);

/** In a source, `<` binds tighter than `==`, as in C. In a parameter all comparisons bind alike. */
function chain(first: Formula, links: readonly Link[]): Formula {
  const parameter = fromTheLeft(first, links);
  const regrouped: Link[] = [];
  for (const link of links) {
    const last = regrouped.at(-1);
    if (last && EQUALITIES.has(last.symbol) && ORDERINGS.has(link.symbol)) {
      regrouped[regrouped.length - 1] = { symbol: last.symbol, operand: fromTheLeft(last.operand, [link]) };
    } else {
      regrouped.push(link);
    }
  }
  if (regrouped.length === links.length) return parameter;
  const readings = { parameter, source: fromTheLeft(first, regrouped) };
  return { card: first.card, start: first.start, kind: 'ambiguous', readings };
}

/** The numbers, names and probes of a formula. */
export function leavesOf(formula: Formula, leaves: Formula[] = []): Formula[] {
  if (formula.kind === 'ambiguous') return leavesOf(formula.readings.source, leaves);
  if (formula.kind === 'deferred') return leavesOf(formula.read(), leaves);
  if (formula.kind !== 'call') leaves.push(formula);
  else for (const arg of formula.args) leavesOf(arg, leaves);
  return leaves;
}

/** Reads the longest expression that begins at `place` and lies before `limit`. */
export function parseFormula(place: Place, limit: number, maxDepth: number): { formula: Formula; end: number } {
  const parser = new FormulaParser(place, limit, maxDepth);
  const formula = parser.conditional();
  return { formula, end: parser.position };
}
