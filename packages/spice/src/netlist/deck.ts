import type { ModelLimits } from '@waverelax/model';
import { type Card, fault, keywordOf, type Place, type Warnings } from './card.ts';
import { BRANCHES } from './conditional.ts';
import { Fields } from './fields.ts';
import type { Formula } from './formula.ts';

export interface UserFunction {
  readonly parameters: readonly string[];
  readonly body: Formula;
}

/** The main circuit or a subcircuit, with its cards sorted by kind. Devices and models are read only if used. */
export interface Definition {
  readonly name: string;
  readonly ports: readonly string[];
  readonly parameters: Map<string, Formula>;
  readonly functions: Map<string, UserFunction>;
  readonly models: Map<string, Card>;
  /** The models `name.0`, `name.1` and so on, by `name`. */
  readonly bins: Map<string, Card[]>;
  readonly subcircuits: Map<string, Definition>;
  /** With the `.if` cards that choose among them. */
  readonly devices: Card[];
  /** `.ic` and `.nodeset` cards. */
  readonly initialValues: Card[];
}

export interface Deck {
  readonly main: Definition;
  readonly globalNodes: Set<string>;
  readonly analyses: Card[];
  readonly options: Card[];
  readonly outputs: Card[];
  /** The keywords of analyses and measurements that are not run. */
  readonly skipped: Set<string>;
}

const OTHER_ANALYSES = new Set(
  '.ac .dc .op .noise .tf .pz .disto .sens .sp .pss .hb .four .fft .meas .measure .step .mc .wcase'.split(' '),
);
/** Cards that only shape another program's listing. */
const WITHOUT_EFFECT = new Set(['.title', '.width', '.backanno', '.endl', '.endc', '.protect', '.unprotect']);

function emptyDefinition(name: string, ports: readonly string[], parameters: Map<string, Formula>): Definition {
  const contents = { functions: new Map(), models: new Map(), subcircuits: new Map(), devices: [], initialValues: [] };
  return { name, ports, parameters, bins: new Map(), ...contents };
}

export function sortCards(cards: readonly Card[], limits: ModelLimits, warnings: Warnings): Deck {
  const main = emptyDefinition('', [], new Map());
  const deck: Deck = { main, globalNodes: new Set(), analyses: [], options: [], outputs: [], skipped: new Set() };
  const open: { definition: Definition; place: Place }[] = [];
  let depthOfIf = 0;

  for (const card of cards) {
    const current = open.at(-1)?.definition ?? main;
    const word = keywordOf(card);
    const isConditional = depthOfIf > 0;
    if (word === undefined || BRANCHES.has(word)) {
      current.devices.push(card);
      depthOfIf += Number(word === '.if') - Number(word === '.endif');
    } else if (OTHER_ANALYSES.has(word)) {
      deck.skipped.add(word);
    } else if (!WITHOUT_EFFECT.has(word)) {
      const fields = new Fields(card, limits.nesting);
      const keyword = fields.take('a keyword');
      if (isConditional)
        throw fault('unsupported', `Only devices may stand between .if and .endif, not ${word}`, keyword);
      if (word === '.subckt' || word === '.macro') {
        const definition = readSubcircuitHeader(fields);
        define(current.subcircuits, definition.name, definition, keyword, warnings);
        open.push({ definition, place: keyword });
      } else if (word === '.ends' || word === '.eom') {
        if (!open.pop()) warnings.notUnderstood(`${word} closes no subcircuit`, keyword);
      } else if (!fileDefinition(keyword.text, fields, current, warnings) && !fileCommand(keyword.text, fields, deck)) {
        warnings.notUnderstood(`The card ${keyword.text} is not supported`, keyword);
      }
    }
  }
  const unclosed = open.at(-1);
  if (unclosed) throw fault('syntax', `The subcircuit ${unclosed.definition.name} has no .ends`, unclosed.place);
  return deck;
}

function readSubcircuitHeader(fields: Fields): Definition {
  const name = fields.take('the name of the subcircuit').text;
  const ports = fields.positional().map((field) => field.text);
  return emptyDefinition(name, ports, fields.definitions());
}

function define<T>(known: Map<string, T>, name: string, value: T, place: Place, warnings: Warnings): void {
  if (known.has(name)) warnings.add(`${name} is defined again; the first definition holds`, place);
  else known.set(name, value);
}

/** Files a card that belongs to the subcircuit it stands in. Returns whether it is one. */
function fileDefinition(keyword: string, fields: Fields, definition: Definition, warnings: Warnings): boolean {
  switch (keyword) {
    case '.model': {
      const name = fields.take('the name of the model');
      const family = /^(.+)\.\d+$/.exec(name.text)?.[1];
      if (family && !definition.models.has(name.text)) {
        definition.bins.set(family, [...(definition.bins.get(family) ?? []), fields.card]);
      }
      define(definition.models, name.text, fields.card, name, warnings);
      return true;
    }
    case '.param':
    case '.params':
    case '.global_param':
      while (fields.next) readParameter(fields, definition);
      return true;
    case '.func':
      readParameter(fields, definition);
      if (fields.next) throw fault('syntax', `Unexpected ${fields.next.text}`, fields.next);
      return true;
    case '.ic':
    case '.nodeset':
      definition.initialValues.push(fields.card);
      return true;
    default:
      return false;
  }
}

/** `name = expression` or `name(a, b) = expression`; the equals sign is optional. */
function readParameter(fields: Fields, definition: Definition): void {
  const name = fields.take('a name');
  const nameEnd = name.start + name.text.length;
  const header = /^\s*\(([\w\s,]*)\)\s*=?(?=\s*\S)/.exec(fields.card.text.slice(nameEnd));
  if (!header) {
    definition.parameters.set(name.text, fields.formulaAfter(name));
    return;
  }
  const parameters = header[1].split(/[\s,]+/).filter(Boolean);
  definition.functions.set(name.text, { parameters, body: fields.formulaAt(nameEnd + header[0].length) });
}

/** Files a card that concerns the whole run. Returns whether it is one. */
function fileCommand(keyword: string, fields: Fields, deck: Deck): boolean {
  if (keyword === '.global') for (const node of fields.positional()) deck.globalNodes.add(node.text);
  else if (keyword === '.tran' || keyword === '.tr') deck.analyses.push(fields.card);
  else if (keyword.startsWith('.opt') || keyword === '.temp') deck.options.push(fields.card);
  else if (['.print', '.plot', '.save', '.probe'].includes(keyword)) deck.outputs.push(fields.card);
  else return false;
  return true;
}
