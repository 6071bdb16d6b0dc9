import { loadSettingsOf, openModel } from '@waverelax/loader';
import type { ReduceFlags } from '../commands/reduce.ts';
import { reduceSystem } from '../local/reduction.ts';
import { filesRead, readFlags } from '../options/read-flags.ts';
import { checkWritable, saveJson, saveText } from '../output/destination.ts';
import { counted, formatNumber, warningsOf } from '../terminal/summary.ts';
import { tell } from '../terminal/text.ts';

export async function reduce(path: string, flags: ReduceFlags): Promise<void> {
  const { method, order, maxError, shift, points, ...modelFlags } = flags;
  const { output, report } = flags;
  checkWritable(report, [...filesRead(path, flags), output ?? '']);
  checkWritable(output, filesRead(path, flags));
  const { model, options } = await readFlags(path, modelFlags);
  const system = await (await openModel(model)).load({ ...loadSettingsOf(options), modelName: model.modelName });
  tell(...warningsOf(system));

  const { start, stop, interval, rtol, atol, signals } = options;
  const run = { start, stop, interval, rtol, atol, signals };
  const { text, ...result } = await reduceSystem(system, run, { method, order, maxError, shift, points });
  await saveText(output, text);
  if (report) await saveJson(report, result);
  const sampled = result.points > 0 ? `, sampling ${counted(result.points, 'nonlinear term')}` : '';
  tell(
    `${result.method}: ${counted(result.unknowns, 'unknown')} reduced to ${counted(result.order, 'state')}${sampled}`,
    `Largest error: ${formatNumber(result.maxError)}, or ${formatNumber(result.relativeError)} of a signal's size`,
  );
}
