import { basename, join } from 'node:path';
import { type Parameters, sweepCombinations, sweepSize } from '@waverelax/loader';
import { WaverelaxError } from '@waverelax/model';
import type { RunFlags } from '../options/command-flags.ts';
import { saveJson } from '../output/destination.ts';
import { scratchFolder } from '../output/scratch.ts';
import { writeStudyTable } from '../output/study-table.ts';
import type { Target } from '../output/target.ts';
import { describeFailure } from '../terminal/failure.ts';
import type { Session } from '../terminal/session.ts';
import { formatCount, formatSeconds } from '../terminal/summary.ts';
import { formatTable } from '../terminal/table.ts';
import { tell } from '../terminal/text.ts';
import { type Outcome, type Runner, reportDocument, statusOf } from './runner.ts';

const MOST_RUNS = 100_000;
const PLACEHOLDER = '{}';
const SHARED_ROWS = 'In a row that was added for one run, the others are interpolated. With {} in --output, none is.';

const labelOf = (parameters: Parameters): string =>
  Object.entries(parameters)
    .map(([name, value]) => `${name}=${value}`)
    .join(',');

/** What a file name may not hold is escaped as in a URL, so that different labels stay different. */
const fileNameOf = (label: string): string =>
  label.replace(/[\\/:*?"<>|%\p{Cc}]/gu, (character) => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

function describeStudy(labels: readonly string[], outcomes: readonly Outcome[]): string[] {
  const rows = outcomes.map((outcome, member) => {
    const { report } = outcome;
    const cost = report ? [report.method, formatCount(report.steps), formatSeconds(report.seconds.solve)] : [];
    return [labels[member], statusOf(outcome), ...cost];
  });
  return formatTable(['run', 'status', 'method', 'steps', 'solve'], rows);
}

/** Shows each different failure once, but for the first, which is thrown to become the exit status. */
function raiseFailures(labels: readonly string[], outcomes: readonly Outcome[]): void {
  const failures = new Map<string, WaverelaxError>();
  for (const [member, { error }] of outcomes.entries()) {
    if (!error || failures.has(error.message)) continue;
    failures.set(error.message, new WaverelaxError(error.code, `${labels[member]}: ${error.message}`, error));
  }
  const [first, ...others] = failures.values();
  tell(...others.flatMap(describeFailure));
  if (first) throw first;
}

/** A run for each combination of the swept values. One that fails does not stop the others. */
export async function runStudy(
  runner: Runner,
  model: string,
  target: Target,
  flags: RunFlags,
  session: Session,
): Promise<void> {
  const { sweep = {}, set } = flags;
  if (sweepSize(sweep) > MOST_RUNS) {
    throw new WaverelaxError(
      'limit-exceeded',
      `The sweep makes ${sweepSize(sweep)} runs, and the limit is ${MOST_RUNS}`,
    );
  }
  const family = sweepCombinations(sweep, set);
  const labels = family.map(labelOf);
  const pattern = target.path?.includes(PLACEHOLDER) ? target.path : undefined;
  const folder = pattern ? '' : scratchFolder();
  const runs = labels.map((label, member) => ({
    label,
    path: pattern ? pattern.split(PLACEHOLDER).join(fileNameOf(label)) : join(folder, `${member}.raw`),
  }));
  const format = pattern ? target.format : 'raw';

  const outcomes = await runner(
    family.map((parameters, member) => ({ parameters, target: { path: runs[member].path, format } })),
  ).catch(async (thrown) => {
    if (flags.report) await saveJson(flags.report, reportDocument({ error: WaverelaxError.from(thrown) }));
    throw thrown;
  });
  session.finish();
  const documents = outcomes.map((outcome, member) => ({ parameters: family[member], ...reportDocument(outcome) }));
  if (flags.report) await saveJson(flags.report, documents);
  const saved = outcomes.flatMap(({ signalNames, report }, member) =>
    signalNames ? { ...runs[member], signalNames, hasAddedRows: Boolean(report?.addedRows) } : [],
  );
  if (!pattern) await writeStudyTable(target, basename(model), saved);

  session.warn(outcomes.flatMap(({ report }) => report?.warnings ?? []));
  if (!pattern && saved.length > 1 && saved.some((run) => run.hasAddedRows)) session.note(SHARED_ROWS);
  if (!flags.quiet) tell(...describeStudy(labels, outcomes));
  raiseFailures(labels, outcomes);
}
