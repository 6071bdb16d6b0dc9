import { expect, test } from 'vitest';
import { executorOver, modelica, simulateToTable } from '../testing/simulate.ts';

/** Lags in a row, of which one oscillates fast. Two even shards would meet after number 1000. */
async function bytesWith(fast) {
  const system = modelica(`model Row Real x[2000](each start = 1);
    equation der(x[1]) = -x[1];
    for i in 2:2000 loop
      der(x[i]) = 0.1*x[i - 1] - x[i] + (if i == ${fast} then 200*cos(200*time) else 0);
    end for; end Row;`);
  const options = { method: 'jacobi', shards: 2, stop: 1, window: 1, signals: ['x[1]'] };
  const { report } = await simulateToTable(system, options, { executor: executorOver(1, () => 0) });
  return report.bytesExchanged;
}

test('a cut avoids a fast subsystem, whose long waveform would have to travel', async () => {
  expect(await bytesWith(1000)).toBeLessThan(1.01 * (await bytesWith(500)));
});
