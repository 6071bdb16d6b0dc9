import { hasFeedback, subsystemCount } from '../contracts/plan.ts';
import type { LocalWindowsRequest } from '../contracts/shard-task.ts';
import type { RunContext } from '../dispatch/strategy.ts';
import { recordsOf } from '../worker/held-state.ts';
import type { ShardNetwork } from './shard-network.ts';
import { joinResults, type WindowOutcome, type WindowRequest, wantsCosts } from './window-outcome.ts';

/** The counted work of one task, in nanoseconds: enough to repay its travel, and little enough for prompt decisions. */
export const MARCH_BUDGET = 1e8;
/** The first is short, since it may show that another plan is better. */
export const FIRST_MARCH_BUDGET = 1.5e7;

/** The rows that a task is given room for, though its budget may stop it long before the last. */
export const MARCH_ROWS = 20_000;

/** Whether the network is one shard whose windows are short because its subsystems must agree in them. */
export function canMarch({ shards, arrangement, program: { plan, settings } }: ShardNetwork): boolean {
  const isIterative = subsystemCount(plan.partition) > 1 && hasFeedback(plan) && !arrangement.hasActiveSet;
  return (
    shards.length === 1 && isIterative && settings.window === undefined && Object.keys(plan.overrides).length === 0
  );
}

/** Has the lone shard go through windows of its own choice, up to the request's end at most. */
export async function march(
  network: ShardNetwork,
  context: Pick<RunContext, 'dispatcher' | 'emit'>,
  request: WindowRequest,
  marchRequest: LocalWindowsRequest,
): Promise<WindowOutcome> {
  const { first, count, exports } = network.shards[0];
  const { index, from, to, maxSweeps, states } = request;
  const window = { from, to, maxSweeps, state: recordsOf(states[0]), wantsCosts: wantsCosts(request) };
  const task = { ...window, first, count, exports, rounds: [[]], token: '', march: marchRequest };
  const result = await context.dispatcher.solveRound(network.program, task, { window: index, sweep: 1, shard: 0 });
  const { changes, failure } = result;
  const counters = { ...result.counters, tasks: 1 };
  for (const [k, change] of changes.entries()) context.emit({ type: 'sweep', window: index, sweep: k + 1, change });
  if (failure) return { counters, sweeps: changes.length, failure };
  return {
    counters,
    sweeps: result.march?.sweeps ?? 0,
    solution: { ...joinResults(network, [result]), march: result.march },
  };
}
