import { expect, test } from 'vitest';
import { membersOf } from '../contracts/plan.ts';
import { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { convergedSpan, rod, situationOf } from '../testing/situations.ts';
import { followActiveSet } from './active-set.ts';

const whole = situationOf(rod(3000));

/** The arrangement that follows a window in which the unknowns from `first` up to `end` moved. */
function after(arrangement, first, end, cost = 1e8) {
  const network = new ShardNetwork(whole.setup, arrangement);
  const startStates = network.freshStates(new Float64Array(3000));
  const endStates = network.freshStates(new Float64Array(3000).fill(1, first, end));
  const span = convergedSpan({ startStates, endStates, cost });
  return followActiveSet({ ...whole, arrangement }, network, span)?.arrangement;
}

const extentOf = ({ plan }) => [0, -1].map((end) => membersOf(plan.partition, 0).at(end));

test('the set is what moved and as much again on either side, and follows once its margin is thin', () => {
  const first = after(whole.arrangement, 1000, 1100);
  expect(extentOf(first)).toEqual([900, 1199]);
  expect(after(first, 1020, 1120)).toBeUndefined();
  expect(extentOf(after(first, 1050, 1150))).toEqual([950, 1249]);
});

test('a model is solved whole while much of it moves, or its windows are cheap', () => {
  expect(after(whole.arrangement, 1000, 1500)).toBeUndefined();
  expect(after(after(whole.arrangement, 1000, 1100), 1000, 1500).method).toBe('direct');
  expect(after(whole.arrangement, 1000, 1100, 1e6)).toBeUndefined();
});
