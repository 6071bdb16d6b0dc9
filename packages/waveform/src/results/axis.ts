export interface Axis {
  /** Where a value lies, from 0 at the low end to 1 at the high end. */
  position(value: number): number;
  readonly ticks: readonly { readonly value: number; readonly label: string }[];
}

const PREFIXES = ['f', 'p', 'n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];

/** The least of 1, 2 or 5 times a power of ten that cuts the span into at most `parts` (Heckbert 1990). */
function niceStep(span: number, parts: number): number {
  const decade = 10 ** Math.floor(Math.log10(span / parts));
  return decade * ([1, 2, 5].find((multiple) => multiple * decade * parts >= span) ?? 10);
}

/** All the labels of an axis share one SI prefix, which `largest` decides. */
function labelOf(value: number, largest: number): string {
  if (value === 0) return '0';
  const isPlain = largest >= 0.1 && largest < 10_000;
  const thousands = isPlain ? 0 : Math.floor(Math.log10(largest) / 3);
  const prefix = PREFIXES[thousands + PREFIXES.indexOf('')];
  const rounded = (number: number) => Number(number.toPrecision(12));
  return prefix === undefined ? rounded(value).toExponential() : `${rounded(value / 1000 ** thousands)}${prefix}`;
}

/** An axis that shows the range, with `margin` of its length to spare at each end. */
export function axisFor(least: number, greatest: number, parts: number, margin: number): Axis {
  const size = Math.max(Math.abs(least), Math.abs(greatest));
  const isFlat = greatest - least <= Math.max(size * 1e-9, 1e-300);
  const spare = isFlat ? Math.max(size * 0.1, size < 1e-290 ? 1 : 0) : (greatest - least) * margin;
  const [low, high] = [least - spare, greatest + spare];
  const step = niceStep(high - low, parts);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  const values = Array.from({ length: count }, (_, k) => (first + k) * step);
  const largest = Math.max(...values.map(Math.abs));
  return {
    position: (value) => (value - low) / (high - low),
    ticks: values.map((value) => ({ value, label: labelOf(value, largest) })),
  };
}
