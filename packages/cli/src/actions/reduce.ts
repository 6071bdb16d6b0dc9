import { loadSettingsOf } from '@waverelax/engine';
import { openModel } from '@waverelax/loader';
import type { ReduceFlags } from '../options/command-flags.ts';
import { filesRead, readFlags } from '../options/read-flags.ts';
import { checkWritable, saveJson, saveText } from '../output/destination.ts';
import { counted, formatNumber, warningsOf } from '../terminal/summary.ts';
import { tell } from '../terminal/text.ts';
import { reduceSystem } from './reduction.ts';

export async function reduce(path: string, flags: ReduceFlags): Promise<void> {
  const { output, report } = flags;
  checkWritable(report, [...filesRead(path, flags), output ?? '']);
  checkWritable(output, filesRead(path, flags));
  // Here --method is that of the reduction, and not of a run.
  const { model, options } = await readFlags(path, { ...flags, method: undefined });
  const system = await (await openModel(model)).load({ ...loadSettingsOf(options), modelName: model.modelName });
  tell(...warningsOf(system));

  const { text, ...result } = await reduceSystem(system, options, flags);
  await saveText(output, text);
  if (report) await saveJson(report, result);
  const sampled = result.points > 0 ? `, sampling ${counted(result.points, 'nonlinear term')}` : '';
  tell(
    `${result.method}: ${counted(result.unknowns, 'unknown')} reduced to ${counted(result.order, 'state')}${sampled}`,
    `Largest error: ${formatNumber(result.maxError)}, or ${formatNumber(result.relativeError)} of a signal's size`,
  );
}
