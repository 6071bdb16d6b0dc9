import { type Card, fault, keywordOf } from './card.ts';
import { Fields } from './fields.ts';
import type { Scope } from './scope.ts';

export const BRANCHES: ReadonlySet<string> = new Set(['.if', '.elseif', '.else', '.endif']);

/** The cards that `.if`, `.elseif` and `.else` let through, given the parameters of one instance. */
export function chosenCards(cards: readonly Card[], scope: Scope, maxDepth: number): Card[] {
  const chosen: Card[] = [];
  const open: { card: Card; state: 'waiting' | 'taking' | 'done' }[] = [];
  for (const card of cards) {
    const keyword = keywordOf(card);
    const isTaking = (open.at(-1)?.state ?? 'taking') === 'taking';
    if (keyword === undefined) {
      if (isTaking) chosen.push(card);
      continue;
    }
    if (keyword === '.if') open.push({ card, state: isTaking ? 'waiting' : 'done' });
    const branch = open.at(-1);
    if (!branch) throw fault('syntax', `${keyword} without .if`, { card, start: 0 });
    if (keyword === '.endif') open.pop();
    else if (branch.state !== 'waiting') branch.state = 'done';
    else if (keyword === '.else' || holds(card, keyword, scope, maxDepth)) branch.state = 'taking';
  }
  if (open.length > 0) throw fault('syntax', 'This .if has no .endif', { card: open[0].card, start: 0 });
  return chosen;
}

function holds(card: Card, keyword: string, scope: Scope, maxDepth: number): boolean {
  const condition = new Fields(card, maxDepth).formulaAt(card.text.indexOf(keyword) + keyword.length);
  return scope.number(condition) !== 0;
}
