import { type Arrangement, exchangesOnce, steersSweeps } from '../../contracts/plan.ts';
import type { ExchangePolicy } from './exchange.ts';
import { PlainExchange } from './plain.ts';
import { SingleExchange } from './single.ts';

/** The accelerators are loaded only for an arrangement that uses them. */
export async function exchangePolicyOf(arrangement: Arrangement): Promise<ExchangePolicy> {
  if (steersSweeps(arrangement)) return (await import('./accelerated.ts')).AcceleratedExchange;
  return exchangesOnce(arrangement) ? SingleExchange : PlainExchange;
}
