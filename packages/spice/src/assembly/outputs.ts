import { type Expr, GROUND, type Signal, substitution, suggest, variable, WaverelaxError } from '@waverelax/model';
import { type Circuit, voltageAcross } from '../circuit/circuit.ts';
import type { CurrentFinder } from '../circuit/currents.ts';
import { currentName, type Instance } from '../circuit/device.ts';
import type { UnknownTable } from '../circuit/nodes.ts';
import { type DeckContext, tableOf } from '../devices/context.ts';
import { type Card, fault, type Place } from '../netlist/card.ts';
import type { Probe } from '../netlist/evaluation.ts';
import { type Field, Fields } from '../netlist/fields.ts';
import type { Formula } from '../netlist/formula.ts';
import type { Scope } from '../netlist/scope.ts';

const OTHER_ANALYSES = new Set(['ac', 'dc', 'op', 'noise', 'disto', 'pz', 'sens', 'tf', 'hb']);
/** ngspice's `vdd#branch` and `@r1[i]`. */
const BRANCH = /^(.+)#branch$|^@(.+)\[(i[bcdegs]?)\]$/;

/** What `.print`, `.plot`, `.save` and `.probe` ask to record. Read before stamping, as currents may need ammeters. */
export class Outputs {
  private readonly patterns = new Set<string>();
  /** Expressions in which the variable -2 - k stands for the current of `sensed[k]`. */
  private readonly expressions = new Map<string, Expr>();
  private readonly sensed: Instance[] = [];
  private readonly scope: Scope;
  private readonly deck: DeckContext;
  private readonly unknowns: UnknownTable;
  private readonly currents: CurrentFinder;
  private readonly topLevel: readonly Instance[];

  constructor(scope: Scope, deck: DeckContext, unknowns: UnknownTable, currents: CurrentFinder, all: Instance[]) {
    this.scope = scope;
    this.deck = deck;
    this.unknowns = unknowns;
    this.currents = currents;
    this.topLevel = all.filter((instance) => instance.path === '');
  }

  /** Undefined if the deck asks for nothing in particular. */
  get selection(): string[] | undefined {
    return this.patterns.size > 0 ? [...this.patterns] : undefined;
  }

  read(card: Card): void {
    const fields = new Fields(card, this.deck.limits.nesting);
    fields.take('a keyword');
    if (OTHER_ANALYSES.has(fields.next?.text ?? '')) return;
    fields.accept('tran');
    while (fields.next) {
      const first = fields.next;
      if (first.isKey) fields.take('a setting');
      fields.skipValue();
      if (first.isKey) continue;
      const end = fields.place.start;
      this.readItem(first, fields);
      fields.moveTo(end);
    }
  }

  /** Adds an auxiliary for each expression. */
  signals(circuit: Circuit): Signal[] {
    const branches = this.sensed.map((instance) => circuit.branchOf(instance));
    const resolve = substitution((leaf) =>
      leaf.value < GROUND && leaf.op !== 'constant' ? { ...leaf, value: branches[-2 - leaf.value] } : leaf,
    );
    return [...this.expressions].map(([name, expr]) => {
      const row = circuit.equations.addAuxiliary();
      circuit.equations.add(row, resolve(expr));
      return { name, row, factor: 1 };
    });
  }

  /** A faulty item costs its own column only, since decks often name nodes that have since gone. */
  private readItem(first: Field, fields: Fields): void {
    try {
      if (first.card.text[first.start + first.text.length] !== '(' && this.readWord(first)) return;
      fields.moveTo(first.start);
      const formula = fields.value('a signal');
      // Numbers are the limits of a plot.
      if (formula.kind === 'number') return;
      if (formula.kind === 'probe' && formula.names.length === 1) this.readProbe(formula);
      else this.readExpression(first, fields.place, formula);
    } catch (error) {
      if (!(error instanceof WaverelaxError) || error.code === 'limit-exceeded') throw error;
      this.deck.warnings.notUnderstood(`An output cannot be recorded (${error.message})`, first, error.hint);
    }
  }

  private readWord(word: Field): boolean {
    const { text } = word;
    const branch = BRANCH.exec(text);
    if (text === 'all') this.patterns.add('*');
    else if (text === 'allv') this.patterns.add('v(*)');
    else if (text === 'alli') this.addAllCurrents();
    else if (branch) this.addCurrent(branch[1] ?? branch[2], branch[3] ?? 'i', word);
    else if (this.unknowns.namedNodes.has(text) && !/[(,]\s*$/.test(word.card.text.slice(0, word.start)))
      this.patterns.add(`v(${text})`);
    else return text === 'time';
    return true;
  }

  private readProbe(probe: Probe): void {
    const { quantity, names } = probe;
    if (names[0].includes('*')) this.patterns.add(`${quantity}(${names[0]})`);
    else if (quantity !== 'v') this.addCurrent(names[0], quantity, probe);
    else if (this.node(names[0], probe) === GROUND) this.addExpression(`v(${names[0]})`, probe);
    else this.patterns.add(`v(${names[0].replaceAll(':', '.')})`);
  }

  private readExpression(first: Field, next: Place, formula: Formula): void {
    const written = first.card.text.slice(first.start, next.start).replace(/\s|,\s*$/g, '');
    this.addExpression(written.replace(/^par\((.*)\)$/, '$1').replace(/^[{'](.*)[}']$/, '$1'), formula);
  }

  private addExpression(name: string, formula: Formula): void {
    const probe = (item: Probe): Expr => {
      const [first, second = '0'] = item.names;
      if (item.quantity === 'v') return voltageAcross(this.node(first, item), this.node(second, item));
      return variable(-1 - this.sensed.push(this.currents.sense(first, '', item.quantity, item)));
    };
    this.expressions.set(name, this.scope.expression(formula, { probe, table: tableOf(this.deck.equations) }));
    this.patterns.add(name);
  }

  private addCurrent(name: string, quantity: string, place: Place): void {
    const device = this.currents.device(name, '');
    const carrier = device && this.currents.carrier(device, quantity);
    if (!carrier) throw fault('unknown-name', `There is no current ${quantity}(${name})`, place);
    this.patterns.add(currentName(carrier));
  }

  private addAllCurrents(): void {
    for (const instance of this.topLevel) {
      const carrier = this.currents.carrier(instance, 'i');
      if (carrier) this.patterns.add(currentName(carrier));
    }
  }

  private node(name: string, place: Place): number {
    const node = this.unknowns.find(name) ?? this.unknowns.find(name.replaceAll(':', '.'));
    if (node !== undefined) return node;
    throw fault('unknown-name', `There is no node ${name}`, place, suggest(name, this.unknowns.namedNodes.keys()));
  }
}
