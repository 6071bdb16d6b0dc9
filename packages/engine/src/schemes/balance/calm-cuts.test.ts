import { expect, test } from 'vitest';
import { executorOver, modelica, simulateToTable } from '../../testing/simulate.ts';

/** Lags in a row, of which one oscillates fast. Two even shards would meet after number 1000. */
function run(fast) {
  const system = modelica(`model Row Real x[2000](each start = 1);
    equation der(x[1]) = -x[1];
    for i in 2:2000 loop der(x[i]) = 0.1*x[i - 1] - x[i] + (if i == ${fast} then 200*cos(200*time) else 0); end for; end Row;`);
  return { system, options: { method: 'jacobi', shards: 2, stop: 1, window: 1, signals: ['x[1]'] } };
}

test('a cut avoids a fast subsystem, whose long waveform would have to travel', async () => {
  const exported = async (fast) => {
    const { system, options } = run(fast);
    return (await simulateToTable(system, options, { executor: executorOver(1, () => 0) })).report.bytesExchanged;
  };
  const [atCut, farAway] = [await exported(1000), await exported(500)];
  expect(atCut).toBeLessThan(1.01 * farAway);
});
