import { createRequire } from 'node:module';

/** "Did you mean …?" for the candidate nearest to a misspelt name, if one is near enough. */
export function suggest(misspelt: string, candidates: Iterable<string>): string | undefined {
  // Loaded here because only a failing run needs it.
  const { distance }: typeof import('fastest-levenshtein') = createRequire(import.meta.url)('fastest-levenshtein');
  let nearest: string | undefined;
  let limit = Math.max(2, Math.ceil(misspelt.length / 3) + 1);
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - misspelt.length) >= limit) continue;
    const edits = distance(misspelt.toLowerCase(), candidate.toLowerCase());
    if (edits < limit) {
      nearest = candidate;
      limit = edits;
    }
  }
  return nearest && `Did you mean ${nearest}?`;
}
