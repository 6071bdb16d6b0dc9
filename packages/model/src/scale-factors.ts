/** SPICE's suffixes in lower case, as powers of ten. Both the micro sign and the Greek letter mu are in use. */
export const SCALE_FACTORS: Readonly<Record<string, number>> = {
  t: 12,
  g: 9,
  meg: 6,
  k: 3,
  m: -3,
  u: -6,
  '\u00b5': -6,
  '\u03bc': -6,
  n: -9,
  p: -12,
  f: -15,
};
