/** Plain data that holds expressions anywhere within it. */
import type { Expr } from '@waverelax/model';

/** A copy of plain data, with the objects for which `replace` gives something replaced. */
export function mapped(data: unknown, replace: (object: object) => unknown): unknown {
  if (typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) return data.map((item) => mapped(item, replace));
  const replacement = replace(data);
  if (replacement) return replacement;
  const copy: Record<string, unknown> = { ...data };
  for (const key in copy) copy[key] = mapped(copy[key], replace);
  return copy;
}

export const withExpressions = <Data>(data: Data, replace: (expr: Expr) => object): Data =>
  mapped(data, (object) => ('op' in object ? replace(object as Expr) : undefined)) as Data;

export function expressionsIn(data: unknown): Expr[] {
  const found = new Set<Expr>();
  withExpressions(data, (expr) => found.add(expr));
  return [...found];
}
