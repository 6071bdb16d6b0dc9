import type { ModelLimits } from '@waverelax/model';
import { type Card, fault, keywordOf, type Warnings } from './card.ts';
import { Block, type Definition } from './definition.ts';
import { Fields } from './fields.ts';

export interface Deck {
  readonly main: Definition;
  readonly globalNodes: Set<string>;
  readonly analyses: Card[];
  readonly options: Card[];
  readonly outputs: Card[];
  /** The keywords of analyses and measurements that are not run. */
  readonly skipped: Set<string>;
}

type Commands = Omit<Deck, 'main'>;

const OTHER_ANALYSES = new Set(
  '.ac .dc .op .noise .tf .pz .disto .sens .sp .pss .hb .four .fft .meas .measure .step .mc .wcase'.split(' '),
);
/** Cards that only shape another program's listing. */
const WITHOUT_EFFECT = new Set(['.title', '.width', '.backanno', '.endl', '.endc', '.protect', '.unprotect']);

/** Takes out the cards that concern the whole run, and deals the rest to the subcircuits that they stand in. */
export function sortCards(cards: readonly Card[], limits: ModelLimits, warnings: Warnings): Deck {
  const commands: Commands = { globalNodes: new Set(), analyses: [], options: [], outputs: [], skipped: new Set() };
  const main = new Block(undefined, limits.nesting, warnings);
  const open = [main];
  let depthOfIf = 0;

  for (const card of cards) {
    const current = open[open.length - 1];
    const keyword = keywordOf(card);
    if (keyword === undefined) {
      current.cards.push(card);
    } else if (OTHER_ANALYSES.has(keyword)) {
      commands.skipped.add(keyword);
    } else if (keyword === '.subckt' || keyword === '.macro') {
      const block = new Block(card, limits.nesting, warnings);
      current.cards.push(card);
      current.inner.set(card, block);
      open.push(block);
    } else if (keyword === '.ends' || keyword === '.eom') {
      if (current === main) warnings.notUnderstood(`${keyword} closes no subcircuit`, { card, start: 0 });
      else open.pop();
    } else if (!WITHOUT_EFFECT.has(keyword)) {
      depthOfIf += Number(keyword === '.if') - Number(keyword === '.endif');
      if (depthOfIf > 0 || !fileCommand(keyword, card, commands, limits.nesting)) current.cards.push(card);
    }
  }
  const unclosed = open[open.length - 1].header;
  if (unclosed) {
    const fields = new Fields(unclosed, limits.nesting);
    const keyword = fields.take('a keyword');
    throw fault('syntax', `The subcircuit ${fields.take('the name of the subcircuit').text} has no .ends`, keyword);
  }
  return { main: main.definition, ...commands };
}

/** Files a card that concerns the whole run. Returns whether it is one. */
function fileCommand(keyword: string, card: Card, commands: Commands, maxDepth: number): boolean {
  if (keyword === '.global') {
    for (const node of new Fields(card, maxDepth).positional().slice(1)) commands.globalNodes.add(node.text);
  } else if (keyword === '.tran' || keyword === '.tr') commands.analyses.push(card);
  else if (keyword.startsWith('.opt') || keyword === '.temp') commands.options.push(card);
  else if (['.print', '.plot', '.save', '.probe'].includes(keyword)) commands.outputs.push(card);
  else return false;
  return true;
}
