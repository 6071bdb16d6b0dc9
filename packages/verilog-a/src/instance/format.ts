/** The formats of `$strobe` and its kin. Widths are ignored, since a message is one line. */

export type Printed = number | string;

const SPECIFIER = /%[-+ ]?\d*(?:\.(\d+))?([a-zA-Z%])/g;
const MOST_DIGITS = 17;

function formatted(value: Printed | undefined, letter: string, precision = 6): string {
  if (typeof value === 'string') return value;
  if (value === undefined || Number.isNaN(value)) return '?';
  const digits = Math.min(precision, MOST_DIGITS);
  if (letter === 'd') return String(Math.round(value));
  if (letter === 'e') return value.toExponential(digits);
  if (letter === 'f') return value.toFixed(digits);
  return String(Number(value.toPrecision(Math.max(digits, 1))));
}

/** Each string takes as many of the values after it as it has specifiers. */
export function formatMessage(args: readonly Printed[], moduleName: string): string {
  const rest = [...args];
  const replace = (_: string, precision: string | undefined, letter: string): string => {
    if (letter === '%') return '%';
    if (letter.toLowerCase() === 'm') return moduleName;
    return formatted(rest.shift(), letter.toLowerCase(), precision === undefined ? undefined : Number(precision));
  };
  let text = '';
  for (let next = rest.shift(); next !== undefined; next = rest.shift()) {
    text += typeof next === 'string' ? next.replace(SPECIFIER, replace) : formatted(next, 'g');
  }
  return text.replace(/\s+/g, ' ').trim();
}
