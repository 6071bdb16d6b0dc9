import { extname } from 'node:path';
import { LocalModel } from '../library/local-model.ts';
import type { PlanFlags } from '../options/command-flags.ts';
import { filesRead, readFlags } from '../options/read-flags.ts';
import { checkWritable, saveJson, saveText } from '../output/destination.ts';
import { planAsDot } from '../terminal/plan-graph.ts';
import { planAsText } from '../terminal/plan-text.ts';
import { warningsOf } from '../terminal/summary.ts';
import { printable, tell } from '../terminal/text.ts';

export async function plan(path: string, flags: PlanFlags): Promise<void> {
  const { json, dot, all = false, output, report, threads } = flags;
  checkWritable(report, [...filesRead(path, flags), output ?? '']);
  checkWritable(output, filesRead(path, flags));
  const { model, options } = await readFlags(path, flags);
  const prepared = await (await LocalModel.open(model, options, threads)).prepare();
  const summary = prepared.describe();
  const extension = extname(output ?? '').toLowerCase();

  tell(...warningsOf(summary));
  if (report) await saveJson(report, { ...prepared.report, status: 'planned' });
  if (json || (!dot && extension === '.json')) await saveJson(output, summary);
  else if (dot || extension === '.dot' || extension === '.gv')
    await saveText(output, planAsDot(prepared.name, summary, all));
  else await saveText(output, printable(planAsText(prepared.name, summary, all)));
}
