import { WaverelaxError } from '@waverelax/model';
import { type Card, fault } from './card.ts';
import { type Field, Fields } from './fields.ts';
import { type Formula, parseFormula } from './formula.ts';

export interface UserFunction {
  readonly parameters: readonly string[];
  readonly body: Formula;
}

interface Names {
  readonly parameters: Map<string, Formula>;
  readonly functions: Map<string, UserFunction>;
}

const KEYWORD = /^\s*[.\w]+/;
/** `name = value`, where the value's end is plain without parsing it, and no more than another assignment follows. */
const PLAIN_ASSIGNMENT = /\s+([a-z_]\w*)\s*=\s*(\{[^{}]*\}|'[^']*'|[\w.+-]+)(?=\s*$|\s+[a-z_]\w*\s*=(?!=))/y;
const NEXT_ASSIGNMENT = /(?<=[\s,])[a-z_][\w.#$]*\s*=(?!=)/g;
const FUNCTION_HEADER = /\s*\(([\w\s,]*)\)\s*=?(?=\s*\S)/y;

/**
 * Reads a `.param` or `.func` card. A kit defines thousands of parameters for devices that a deck does not use, so
 * most values are parsed only once they are needed, and none is an error before that.
 */
export function readParameters(card: Card, names: Names, maxDepth: number): void {
  const { text } = card;
  let position = KEYWORD.exec(text)?.[0].length ?? 0;
  PLAIN_ASSIGNMENT.lastIndex = position;
  for (let match = PLAIN_ASSIGNMENT.exec(text); match; match = PLAIN_ASSIGNMENT.exec(text)) {
    position = PLAIN_ASSIGNMENT.lastIndex;
    names.parameters.set(match[1], unparsed(card, position - match[2].length, position, maxDepth));
  }
  const fields = new Fields(card, maxDepth);
  fields.moveTo(position);
  readRest(fields, names);
}

function unparsed(card: Card, start: number, limit: number, maxDepth: number): Formula {
  let parsed: Formula | undefined;
  const parse = (): Formula => {
    const { formula, end } = parseFormula({ card, start }, limit, maxDepth);
    if (end < limit) throw fault('syntax', `Unexpected ${card.text.slice(end, limit)}`, { card, start: end });
    return formula;
  };
  return { card, start, kind: 'deferred', read: () => (parsed ??= parse()) };
}

/** A fault is charged to the last parameter that was assigned, and reading goes on at the next. */
function readRest(fields: Fields, names: Names): void {
  const { card } = fields;
  let assigned: Field | undefined;
  while (fields.next) {
    const name = fields.next;
    if (name.isKey) assigned = name;
    try {
      readParameter(fields, names);
    } catch (error) {
      if (!assigned || !(error instanceof WaverelaxError)) throw error;
      const read = (): never => {
        throw error;
      };
      names.parameters.set(assigned.text, { card, start: name.start, kind: 'deferred', read });
      NEXT_ASSIGNMENT.lastIndex = name.start + name.text.length;
      fields.moveTo(NEXT_ASSIGNMENT.exec(card.text)?.index ?? card.text.length);
    }
  }
}

/** `name = expression` or `name(a, b) = expression`; the equals sign is optional. */
function readParameter(fields: Fields, { parameters, functions }: Names): void {
  const name = fields.take('a name');
  FUNCTION_HEADER.lastIndex = name.start + name.text.length;
  const header = FUNCTION_HEADER.exec(fields.card.text);
  if (!header) {
    parameters.set(name.text, fields.formulaAfter(name));
    return;
  }
  const body = fields.formulaAt(FUNCTION_HEADER.lastIndex);
  functions.set(name.text, { parameters: header[1].split(/[\s,]+/).filter(Boolean), body });
}
