import type { Decision, PlanSummary } from '@waverelax/engine';
import type { Job } from '../../contracts/api.ts';
import { h, span } from '../common/dom.ts';
import { duration, significant, whole } from '../common/format.ts';

const MOST_DECISIONS = 200;

/** What the events have told so far. Once the job has ended, its report says it better. */
export interface Tally {
  windows: number;
  sweeps: number;
  readonly decisions: Decision[];
  readonly warnings: Set<string>;
}

export function figures(
  { report, startedAt, endedAt }: Job,
  plan: PlanSummary | undefined,
  tally: Tally,
): HTMLElement[] {
  if (!plan) return [];
  const seconds = startedAt && ((endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(startedAt)) / 1000;
  const entries = [
    ['Method', report?.method ?? plan.method],
    ['Unknowns', whole(plan.unknowns)],
    ['Subsystems', whole(report?.subsystems ?? plan.subsystems.length)],
    ['Windows', whole(report?.windows ?? tally.windows)],
    ['Sweeps', whole(report?.sweeps ?? tally.sweeps)],
    ['Steps', report && whole(report.steps)],
    ['Time', seconds && duration(Math.max(0, seconds))],
    ['Differs from direct by', report?.verification && significant(report.verification.maxError, 2)],
    ['In tolerances', report?.verification?.tolerances && significant(report.verification.tolerances, 2)],
    ['Rows added', report?.addedRows && whole(report.addedRows)],
    ...Object.entries(report?.findings ?? {}).map(([name, value]) => [name, significant(Number(value))]),
  ];
  return entries.flatMap(([name, value]) => (value ? h('div', {}, h('dt', {}, String(name)), h('dd', {}, value)) : []));
}

/** Warnings first, then each choice of the planner and the run with its reason. */
export function decisionItems({ report }: Job, plan: PlanSummary | undefined, tally: Tally): HTMLElement[] {
  const duringRun = tally.decisions.filter((decision) => decision.time !== undefined);
  const decisions = report?.decisions ?? [...(plan?.decisions ?? []), ...duringRun];
  const warnings = report?.warnings ?? [...new Set([...(plan?.warnings ?? []), ...tally.warnings])];
  const item = (tag: HTMLElement, text: string): HTMLElement => h('li', {}, tag, span('', text));
  const left = decisions.length - MOST_DECISIONS;
  return [
    ...warnings.map((warning) => item(span('tag warning', 'warning'), warning)),
    ...decisions
      .slice(0, MOST_DECISIONS)
      .map(({ kind, time, reason }) =>
        item(span('tag', kind), time === undefined ? reason : `At ${significant(time)}: ${reason}`),
      ),
    ...(left > 0 ? [item(span(''), `The report lists ${whole(left)} more.`)] : []),
  ];
}
