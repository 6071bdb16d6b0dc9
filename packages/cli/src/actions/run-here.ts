import { WaverelaxError } from '@waverelax/model';
import type { ModelOptions } from '@waverelax/options';
import { LocalModel } from '../library/local-model.ts';
import type { NamedModel } from '../library/model-files.ts';
import { throwIfCancelled } from '../library/observer.ts';
import type { Observer } from '../library/types.ts';
import { writeResultFile } from '../output/result-file.ts';
import type { Session } from '../terminal/session.ts';
import type { Order, Outcome, Runner } from './runner.ts';

async function runOne(
  local: LocalModel,
  order: Order,
  session: Session,
  onProgress: Observer['onProgress'],
): Promise<Outcome> {
  const { signal, onEvent } = session;
  let reached: Outcome = {};
  try {
    throwIfCancelled(signal);
    const prepared = await local.prepare(order.parameters);
    session.catchInterrupts();
    const report = await writeResultFile(order.target, prepared, (write) => {
      reached = { report: prepared.report, signalNames: prepared.signalNames };
      return local.run(prepared, { signal, onProgress, onEvent }, write);
    });
    return { ...reached, report };
  } catch (thrown) {
    return { ...reached, error: WaverelaxError.from(thrown) };
  }
}

export function localRunner(
  model: NamedModel,
  options: ModelOptions,
  threads: number | undefined,
  session: Session,
): Runner {
  return async (orders) => {
    const local = await LocalModel.open(model, options, threads);
    const family = orders.map((order) => order.parameters);
    try {
      await local.expectRun();
      return await local.runFamily(
        family,
        (progress) => session.bar.show(progress),
        (_, onProgress, member) => runOne(local, orders[member], session, onProgress),
      );
    } finally {
      await local.close();
    }
  };
}
