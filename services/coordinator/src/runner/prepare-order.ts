import { loadSettingsOf, type PreparedRun, prepare } from '@waverelax/engine';
import { loadSystem, type ModelFormat, openFmu, sentFiles, withLibraryFolders } from '@waverelax/loader';
import { PUBLISHED_METHODS } from '@waverelax/methods/plug-in';
import { WaverelaxError } from '@waverelax/model';
import type { SignalList } from '../contracts/api.ts';
import { MEGABYTE, raiseHint } from '../contracts/settings.ts';
import { nameOf, type StoredPlan } from '../store/records.ts';
import type { Order } from './messages.ts';

/** Rows that the run has added so far count too. */
export function checkOutputSize(prepared: PreparedRun, maxOutputMb: number): void {
  const { signalNames, report } = prepared;
  const rowCount = prepared.rowCount + (report.addedRows ?? 0);
  const megabytes = (rowCount * (signalNames.length + 1) * Float64Array.BYTES_PER_ELEMENT) / MEGABYTE;
  if (megabytes <= maxOutputMb) return;
  const size = `${rowCount} rows of ${signalNames.length} signals (${Math.ceil(megabytes)} MB)`;
  throw new WaverelaxError('limit-exceeded', `The output would be ${size}, and the limit is ${maxOutputMb} MB.`, {
    hint: `Record fewer signals, or choose ${report.addedRows ? 'the rows "grid"' : 'a longer interval'}. ${raiseHint('maxOutputMb')}`,
  });
}

/** Reads and plans a job's model. It sees only the files that were sent with it, and the operator's folders. */
export async function prepareOrder(order: Order): Promise<{ prepared: PreparedRun; plan: StoredPlan; name: string }> {
  const { files, format, modelName, options } = order.submission;
  const { inputs, libraryPath = [] } = options;
  const began = performance.now();
  const sent = sentFiles(new Map(files.map(({ path, bytes }) => [path, bytes])));
  const system = await loadSystem({
    main: { name: files[0].path, content: files[0].bytes },
    format: format as ModelFormat | undefined,
    ...withLibraryFolders({ files: sent, libraryPath: [...libraryPath, '.'] }, order.libraryPath),
    inputs,
    modelName,
    limits: order.limits,
    ...loadSettingsOf(options),
  });
  const loadSeconds = (performance.now() - began) / 1000;
  const openBlackBox = order.allowFmu ? openFmu : undefined;
  const prepared = await prepare(system, options, { workers: order.workers, openBlackBox, plugIn: PUBLISHED_METHODS });
  prepared.report.seconds.compile += loadSeconds;
  checkOutputSize(prepared, order.maxOutputMb);
  const signals: SignalList = { signals: prepared.signalNames, ignoreCase: system.ignoreCase };
  const plan = { signals: JSON.stringify(signals), summary: JSON.stringify(prepared.describe()) };
  return { prepared, plan, name: nameOf(order.submission, system.name) };
}
