import type { Decision, Report, Verification } from '@waverelax/engine/contracts/report';

const MOST_DECISIONS = 4;

/** Grouped by hand: the first use of `Intl` costs more than a small run. */
export const formatCount = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const formatNumber = (value: number, digits = 3): string => {
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
};

export function formatSeconds(seconds: number): string {
  const whole = Math.round(seconds);
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (whole < 60) return `${formatNumber(seconds)} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function describeDecision({ kind, time, reason }: Decision): string {
  return `  ${kind}${time === undefined ? '' : ` at time ${formatNumber(time, 6)}`}: ${reason}`;
}

export const warningsOf = ({ warnings }: { readonly warnings: readonly string[] }): string[] =>
  warnings.map((warning) => `warning: ${warning}`);

const describeTraffic = (bytes: number, coordinatorShare: number): string =>
  `${formatNumber(bytes / 1e6)} MB exchanged; the coordinator was busy for ${Math.round(100 * coordinatorShare)} % of the time`;

function describeVerification({ maxError, tolerances, allowed, signal, time = 0 }: Verification): string {
  const largest = `Largest difference from the direct solution: ${formatNumber(maxError)}`;
  // A report that an earlier release stored has no more.
  if (tolerances === undefined) return largest;
  const place = signal === undefined ? '' : `, in ${signal} at time ${formatNumber(time, 6)}`;
  return `${largest}. In tolerances: ${formatNumber(tolerances)} of ${allowed} allowed${place}`;
}

/** What was chosen and why, and what it cost. */
export function describeRun(report: Report): string[] {
  const { method, unknowns, subsystems, shards, workers, decisions, seconds, verification, findings = {} } = report;
  const { coordinatorShare, addedRows } = report;
  const cut = subsystems > 1 ? ` in ${counted(subsystems, 'subsystem')} and ${counted(shards, 'shard')}` : '';
  const shared = workers.length > 1 ? `, on ${counted(workers.length, 'worker')}` : '';
  const unshown = decisions.length - MOST_DECISIONS;
  const work = { window: report.windows, sweep: report.sweeps, step: report.steps, evaluation: report.evaluations };
  const costs = Object.entries(work).map(([noun, count]) => counted(count, noun));
  const times = Object.entries(seconds).map(([stage, spent]) => `${stage} ${formatSeconds(spent)}`);
  return [
    `${method}: ${counted(unknowns, 'unknown')}${cut}${shared}`,
    ...decisions.slice(0, MOST_DECISIONS).map(describeDecision),
    ...(unshown > 0 ? [`  and ${counted(unshown, 'more decision')}, which --report lists`] : []),
    `${costs.join(', ')}; ${times.join(', ')}`,
    ...(coordinatorShare === undefined ? [] : [describeTraffic(report.bytesExchanged, coordinatorShare)]),
    ...Object.entries(findings).map(([name, value]) => `${name}: ${formatNumber(value, 6)}`),
    ...(addedRows ? [`${counted(addedRows, 'row')} added between those of the interval; --rows grid adds none`] : []),
    ...(verification ? [describeVerification(verification)] : []),
  ];
}
