/** For a message: the first few items, and how many more there are. */
export function listed<Item>(items: ArrayLike<Item>, nameOf: (item: Item) => string = String, most = 5): string {
  const shown = Array.from({ length: Math.min(most, items.length) }, (_, k) => nameOf(items[k]));
  return shown.join(', ') + (items.length > most ? ` and ${items.length - most} more` : '');
}
